"""Describes what a person looks like."""
