"""Reading an election's files as a population: of cards, or of batches."""
