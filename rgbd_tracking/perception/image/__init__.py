"""Image models, and the detector that works from their boxes."""
