"""Finding a sheet's totals and subtotals by their arithmetic, their place and their shape."""
