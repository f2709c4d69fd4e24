"""What one camera could see."""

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
        """A tiny one, on which a stage can run so as to compile its kernels."""
        lens = Intrinsics(2, 2, 1.0, 1.0, 0.5, 0.5)
        return cls(camera, np.eye(4), lens, np.ones((2, 2), np.uint16))
