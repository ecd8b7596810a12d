"""Key items are examined first and in full, and only the other items are sampled."""
