"""Finds the cameras' poses from people who walk about, and watches that they stay right."""
