"""A treatment's average effect, against a control group."""
