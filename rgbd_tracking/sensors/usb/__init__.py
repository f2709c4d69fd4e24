"""Cameras on USB, read through their makers' own packages."""
