"""Groups the frames of free-running sources, such as cameras or hosts, by their stamps."""
