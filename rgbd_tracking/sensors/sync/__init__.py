"""Groups the frames of free-running cameras by their stamps."""
