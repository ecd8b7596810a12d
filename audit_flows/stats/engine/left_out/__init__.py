"""Leaving out items that are NOT_APPLICABLE. docs/mathematics/not-applicable.md argues it."""
