"""Poses, lenses, trees of frames, planes and the floor."""
