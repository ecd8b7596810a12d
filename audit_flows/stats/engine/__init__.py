"""The engine: it follows a claim and its intervals value by value, with any method."""
