"""Every item has the same chance."""
