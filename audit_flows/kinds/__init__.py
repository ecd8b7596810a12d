"""The kinds of check, a folder each. Other code reaches them only through `table.py`."""
