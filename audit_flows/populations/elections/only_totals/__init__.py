"""Counties and batches that report totals but have no records, among those that have."""
