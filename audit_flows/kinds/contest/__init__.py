"""An election's contests: whether the reported winners won."""
