"""Follows one target in images by group PDA: Arslan, "Visual Tracking with Group Motion Approach"."""
