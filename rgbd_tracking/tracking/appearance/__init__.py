"""Compares descriptors, for association and for re-identification."""
