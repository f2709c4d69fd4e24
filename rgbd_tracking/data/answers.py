"""What an image model says of one picture."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.camera import Intrinsics


@dataclass(frozen=True)
class Answer:
    """Boxes around the people in a camera's picture. That there are none is an answer too."""

    camera: str
    stamp: float
    intrinsics: Intrinsics
    """Of the picture."""
    mount: np.ndarray
    """(4, 4), from the picture's optical frame to the depth image's."""
    corners: np.ndarray
    """(N, 4) pixels: left, top, right, bottom."""
    scores: np.ndarray
    """(N,), from 0 to 1."""
