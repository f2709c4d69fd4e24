"""The merged cloud."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.data.view import View


@dataclass(frozen=True)
class Cloud:
    """One point for each occupied voxel, in the world frame: z up, the floor at z = 0."""

    stamp: float
    points: np.ndarray
    """(N, 3) float32: the mean of what fell in the voxel."""
    colours: np.ndarray
    """(N, 3) uint8 RGB."""
    coloured: np.ndarray
    """(N,) bool: whether the colour is known."""
    view_indices: np.ndarray
    """(N,) uint8 into `views`: the camera that gave the point its colour and viewpoint."""
    views: tuple[View, ...]
    """Empty for a foreign cloud whose cameras are unknown; `view_indices` then means nothing."""
    voxel_size: float = 0.05
    frames: tuple[Frame, ...] = ()
    """What it was merged from, posed as it is. Empty if it came from another process."""

    @classmethod
    def empty(cls, stamp: float, views: tuple[View, ...] = ()) -> "Cloud":
        """One with no points."""
        points, colours = np.zeros((0, 3), np.float32), np.zeros((0, 3), np.uint8)
        return cls(stamp, points, colours, np.zeros(0, bool), np.zeros(0, np.uint8), views)
