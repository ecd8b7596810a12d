"""A mean, share or total of the values as they are recorded. Other kinds build on it."""
