"""What a run shows: artifacts, events and progress."""
