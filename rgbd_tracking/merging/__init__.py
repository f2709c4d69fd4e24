"""Cameras' frames into one voxel cloud."""
