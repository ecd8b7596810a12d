"""What an audit has found, and how that is put into words and pictures."""
