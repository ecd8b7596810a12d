"""The controls in which people enter values, made from each value's own type."""
