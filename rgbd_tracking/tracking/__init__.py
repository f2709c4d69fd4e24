"""The Tracker interface and its algorithms."""
