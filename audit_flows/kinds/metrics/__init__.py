"""Checks on a model: its accuracy, precision, recall and F1, and its gain over another model."""
