"""Checks on a mean whose items are drawn by a focus_column."""
