"""The default method. docs/betting.md states it in full."""
