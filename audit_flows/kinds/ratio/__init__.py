"""Checks on a ratio of two totals."""
