"""How many items an audit will take, by simulating it."""
