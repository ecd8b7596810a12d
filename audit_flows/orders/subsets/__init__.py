"""Checks cover only some items, and an item that no open check covers is passed over."""
