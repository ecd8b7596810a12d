"""A result in words, made from its figures. A kind of check overrides the wording as needed."""
