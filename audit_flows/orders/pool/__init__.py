"""Drawing from a pool of a table's rows."""
