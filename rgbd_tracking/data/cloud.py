"""The merged cloud, and what each camera could see of it."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.camera import Intrinsics


@dataclass(frozen=True)
class View:
    """A camera's frustum and a coarse depth image: tells seen from hidden from out of view."""

    camera: str
    pose: np.ndarray
    """(4, 4), from an optical frame to the world."""
    intrinsics: Intrinsics
    """Of `depth`: a plain pinhole, without skew or distortion."""
    depth: np.ndarray
    """(h, w) uint16 millimetres, some 80 by 60; 0 where nothing returned."""

    @classmethod
    def blank(cls, camera: str = "") -> "View":
        """A tiny one, with which a stage can rehearse so as to compile its kernels."""
        lens = Intrinsics(2, 2, 1.0, 1.0, 0.5, 0.5)
        return cls(camera, np.eye(4), lens, np.ones((2, 2), np.uint16))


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
