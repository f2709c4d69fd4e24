"""Every figure of speed in the docs: `make score-speed`."""
