"""One conclusion over several audits: which populations make it up, and what cannot be joined."""
