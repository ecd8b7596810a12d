"""The default method. docs/mathematics/betting.md states it in full."""
