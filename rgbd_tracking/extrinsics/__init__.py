"""Where each camera is: its mount over the floor, its unit of depth, and calibration."""
