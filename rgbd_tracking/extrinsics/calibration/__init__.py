"""Finds the cameras' poses from people who walk about, and checks that they stay right."""
