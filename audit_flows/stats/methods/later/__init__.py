"""Methods for a check that came after values were seen. docs/mathematics/building-on.md argues."""
