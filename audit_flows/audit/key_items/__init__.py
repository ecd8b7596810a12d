"""What an audit refuses, counts and says of the items that it examines in full."""
