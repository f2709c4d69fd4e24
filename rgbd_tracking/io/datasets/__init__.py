"""Reads dataset folders."""
