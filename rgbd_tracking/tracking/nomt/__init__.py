"""Near-online multi-object tracking."""
