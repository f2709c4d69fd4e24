"""Follows one target by group PDA: Arslan, "Visual Tracking with Group Motion Approach"."""
