"""An item's chance is in proportion to its weight."""
