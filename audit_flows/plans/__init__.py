"""The public plan and check, which the kinds validate."""
