"""Models of people on a floor: how they walk, and where they leave."""
