"""Deployments, and the forms in which people start them and type values."""
