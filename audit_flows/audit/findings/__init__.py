"""From an audit's state to its result and its history."""
