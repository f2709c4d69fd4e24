"""Finds people by their legs in the scans of a 2D laser."""
