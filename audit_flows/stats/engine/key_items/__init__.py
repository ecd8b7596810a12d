"""Key items, which come first and are not bet on. docs/mathematics/key-items.md argues it."""
