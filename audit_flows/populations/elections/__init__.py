"""Election files as populations: cast-vote records, and totals by batch."""
