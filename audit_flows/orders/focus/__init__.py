"""Some items are drawn sooner than others, though all count alike."""
