"""The rgbd-tracking command."""
