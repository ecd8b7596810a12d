"""What a check keeps count of beside its statistics."""
