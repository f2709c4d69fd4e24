"""Many hosts' people as one set of detections: what a host sends, and how a centre fuses it."""
