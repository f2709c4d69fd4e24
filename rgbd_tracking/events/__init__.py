"""Keeps counts, stays and alerts over weeks, and sends them to other programs."""
