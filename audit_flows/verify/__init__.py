"""Checking an export, with no store and no Prefect."""
