"""Getting values from the user's function, in threads or on Dask."""
