"""The draw orders, a folder each. Other code reaches them only through `table.py`."""
