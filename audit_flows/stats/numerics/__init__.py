"""Arithmetic that keeps its digits, and knows nothing of audits."""
