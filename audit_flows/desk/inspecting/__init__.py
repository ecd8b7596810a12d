"""An inspector's pages: one item at a time, and the items that they have entered."""
