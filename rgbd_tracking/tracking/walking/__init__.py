"""What is particular to people on a floor: how they walk, and where they come and go."""
