"""A treatment's effect, relative to the controls' mean."""
