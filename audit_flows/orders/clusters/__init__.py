"""Items that share a cell are drawn together."""
