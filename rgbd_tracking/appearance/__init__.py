"""Describes what a person looks like, and compares descriptions."""
