"""Who may use the desk, and the guards around every request."""
