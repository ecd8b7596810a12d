"""Running an audit or a rollout as a flow."""
