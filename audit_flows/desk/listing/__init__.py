"""The manager's list of all audits."""
