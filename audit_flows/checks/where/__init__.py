"""What the values of `where` and `key_items` select: labels, comparisons and ranges."""
