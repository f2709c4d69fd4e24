"""The plain values that pass between stages. Units are seconds and metres."""
