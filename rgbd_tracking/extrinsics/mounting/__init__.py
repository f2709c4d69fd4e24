"""Which way is up, where the floor is and what unit depth is in, from all the evidence."""
