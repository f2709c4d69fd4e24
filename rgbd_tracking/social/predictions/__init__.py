"""Predicts where people will be, with a linear model that learns from its own errors."""
