"""The live page, which `rgbd-tracking live` and the tracker node serve."""
