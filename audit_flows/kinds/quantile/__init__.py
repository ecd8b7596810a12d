"""The median, or another quantile, of values that need no bounds."""
