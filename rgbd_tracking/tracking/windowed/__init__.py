"""What the four algorithms share: a window, targets, smoothing, ids and re-identification."""
