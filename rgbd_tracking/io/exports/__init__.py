"""Writes the tracks of a result folder in the formats of other programs."""
