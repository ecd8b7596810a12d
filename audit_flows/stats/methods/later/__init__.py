"""Methods for a check that came after values were seen. docs/mathematics/later-claims.md argues."""
