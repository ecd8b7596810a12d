"""Worksheets, for audits done by hand: written out, filled in, and read back."""
