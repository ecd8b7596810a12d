"""Following a ratio of two totals. docs/mathematics/ratios.md has the argument."""
