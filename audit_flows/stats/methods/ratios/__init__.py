"""Betting on a ratio. docs/mathematics/ratios.md has the argument."""
