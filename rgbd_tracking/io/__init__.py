"""Reads and writes files: bags, datasets and tables."""
