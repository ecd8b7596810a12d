"""What Prefect adds to measuring: a task for each batch, rate limits, task runners and Dask."""
