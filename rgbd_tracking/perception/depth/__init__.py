"""Finds people in a cloud."""
