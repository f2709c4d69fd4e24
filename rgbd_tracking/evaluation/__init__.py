"""Scores tracks against truth."""
