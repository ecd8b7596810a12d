"""A result in words, made from its figures. A kind overrides those that are its own."""
