"""Boxes around the people in one image."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.camera import Intrinsics


@dataclass(frozen=True)
class BoxDetections:
    """From an image model or another node. An empty set says that nobody is in the image."""

    camera: str
    stamp: float
    intrinsics: Intrinsics
    """Of the image."""
    mount: np.ndarray
    """(4, 4), from its optical frame to the depth image's; with no `camera`, to the world."""
    corners: np.ndarray
    """(N, 4) pixels: left, top, right, bottom."""
    scores: np.ndarray
    """(N,), from 0 to 1."""
