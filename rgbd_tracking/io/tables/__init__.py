"""Tables of detections, tracks and truth."""
