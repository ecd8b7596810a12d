"""The normal method: an approximate confidence sequence, for values with no useful bound."""
