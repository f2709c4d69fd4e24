"""Directions in 3D."""

import math

import numpy as np


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / max(float(np.linalg.norm(vector)), 1e-12)


def angle(first: np.ndarray, second: np.ndarray) -> float:
    """Degrees between unit vectors."""
    return math.degrees(math.acos(min(max(float(first @ second), -1.0), 1.0)))


def turn_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(3, 3): the least rotation that takes one unit vector to another."""
    halfway = unit(first + second)
    if not halfway.any():
        halfway = unit(np.cross(first, np.eye(3)[np.argmin(np.abs(first))]))
    return (np.eye(3) - 2 * np.outer(halfway, halfway)) @ (np.eye(3) - 2 * np.outer(first, first))
