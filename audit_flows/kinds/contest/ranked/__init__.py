"""Ranked contests: instant runoff, for one seat."""
