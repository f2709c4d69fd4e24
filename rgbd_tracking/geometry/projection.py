"""Moves points, and projects them into a depth view."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel


@inner_kernel
def moved(pose: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    """One point under a (4, 4) transform."""
    return (
        pose[0, 0] * x + pose[0, 1] * y + pose[0, 2] * z + pose[0, 3],
        pose[1, 0] * x + pose[1, 1] * y + pose[1, 2] * z + pose[1, 3],
        pose[2, 0] * x + pose[2, 1] * y + pose[2, 2] * z + pose[2, 3],
    )
