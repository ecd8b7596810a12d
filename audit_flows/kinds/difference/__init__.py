"""Checks on the difference between two labels' means, shares or totals."""
