"""Every accuracy figure of the docs: `make score`."""
