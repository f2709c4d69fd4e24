"""Boxes in a camera's picture."""

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.geometry.poses import inverse


def answer_in(
    frame: ImageFrame, stamp: float, size: tuple[int, int], corners: np.ndarray, scores: np.ndarray
) -> BoxDetections:
    """Boxes in the frame's colour image, or else its depth image, at this width and height."""
    lens = resized(frame.colour_intrinsics or frame.intrinsics, *size)
    mount = np.eye(4) if frame.colour_from_depth is None else inverse(frame.colour_from_depth)
    return BoxDetections(frame.camera, stamp, lens, mount, corners, scores)
