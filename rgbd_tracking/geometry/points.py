"""A sample of a frame's points."""

import math

import numpy as np

from rgbd_tracking.data.frames import Frame, PointFrame
from rgbd_tracking.geometry.lens import rays_of

_SAMPLES = 40_000
_MAX_RANGE = 10.0


def sample_points(frame: Frame) -> np.ndarray:
    """Some tens of thousands of a frame's valid points, (N, 3) in the frame's own axes."""
    if isinstance(frame, PointFrame):
        return _usable(frame.points)
    stride = max(1, round(math.sqrt(frame.depth.size / _SAMPLES)))
    scale = 0.001 if frame.depth.dtype == np.uint16 else 1.0
    metres = frame.depth[::stride, ::stride] * scale
    rows, columns = np.nonzero((metres > 0) & (metres < _MAX_RANGE))
    rays = rays_of(stride * np.column_stack([columns, rows]), frame.intrinsics)
    return _usable(np.column_stack([rays, np.ones(len(rays))]) * metres[rows, columns, None])


def _usable(points: np.ndarray) -> np.ndarray:
    reach = np.abs(points).max(axis=1, initial=0)
    valid = points[(reach > 0) & (reach < _MAX_RANGE)]
    return valid[:: 1 + len(valid) // (2 * _SAMPLES)].astype(float)
