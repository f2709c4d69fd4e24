"""Finds the floor in depth images: hypotheses are generated, fitted, and then scored."""
