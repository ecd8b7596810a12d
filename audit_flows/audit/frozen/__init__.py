"""All that follows from a plan and its population, before anything is drawn."""
