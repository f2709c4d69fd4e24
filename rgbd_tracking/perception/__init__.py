"""Finds people: detectors, their scores, and the fusion of cameras' views."""
