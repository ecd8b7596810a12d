"""Where every value is checked, whoever or whatever gives it."""
