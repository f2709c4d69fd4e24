"""Reads and writes messages, bags, datasets and tables."""
