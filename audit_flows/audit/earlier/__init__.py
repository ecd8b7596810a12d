"""Building on earlier audits: what is refused, what is frozen, and reusing their values."""
