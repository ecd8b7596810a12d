"""The deployments that are titled for what they do, for people who write no Python."""
