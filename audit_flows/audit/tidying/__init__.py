"""Archiving, deleting and pruning."""
