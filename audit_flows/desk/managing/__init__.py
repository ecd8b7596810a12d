"""The manager's page of one audit, and what can be done there."""
