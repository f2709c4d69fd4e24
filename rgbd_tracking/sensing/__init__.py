"""From cameras' frames to one world-frame voxel cloud."""
