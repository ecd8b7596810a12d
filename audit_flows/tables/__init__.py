"""Reading people's tables. One reader serves every file that the product takes."""
