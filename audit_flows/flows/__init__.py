"""Tasks, flows and everything else that imports Prefect."""
