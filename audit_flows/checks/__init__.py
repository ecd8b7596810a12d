"""The fields of a plan, and what it asks check by check. The kinds act on them."""
