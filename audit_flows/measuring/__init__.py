"""Getting values from the user's function, and the loop that draws for it. Needs no Prefect."""
