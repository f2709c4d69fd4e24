"""What starts, runs and watches a node."""
