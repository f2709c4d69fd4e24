"""Simulated cameras, scenes and detections, with their truth."""
