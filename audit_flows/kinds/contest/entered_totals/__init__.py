"""A full hand count that is entered as totals, and not card by card."""
