"""The sensors that add to the cameras: 2D lasers, and other nodes' detectors."""
