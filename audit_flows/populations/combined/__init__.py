"""Several populations put together as one, whose ids say which part each item is from."""
