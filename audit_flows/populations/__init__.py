"""What can be sampled: listed rows, and populations worked out from a description."""
