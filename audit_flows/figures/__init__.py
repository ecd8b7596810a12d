"""What a result holds: its fields, its figures as data, and numbers as readers want them."""
