"""The audit as a state machine: draw, record, correct, result."""
