"""Tells a real sensor's depth from a renderer's, by its noise.

Without noise, depth rises or falls steadily along a surface, and through time. Noise makes it
zigzag. Depth is in millimetres here, and 0 where there is none.
"""

import numpy as np

from rgbd_tracking.data.frames import Frame, ImageFrame

_SMALLEST_STEP, _LARGEST_STEP = 1.5, 0.04
"""Noise is larger than rounding, in millimetres, and smaller than an edge, as a share of depth."""
_ROWS, _CLOUD_ROW = 40, 500
_NEIGHBOUR_ANGLE = 0.006
"""Radians within which two points of a cloud come from pixels that are side by side."""
_ZIGZAG_PIXELS, _ZIGZAGS_IN_ROW = 8, 3
"""A zigzag is three turns within so many pixels, and a rough row has so many of them."""
_FLICKER_SHARE = 0.03


def is_rough(frame: Frame) -> bool:
    """Whether depth zigzags from pixel to pixel in most rows, and so not just on one object."""
    rows = _rows(frame)
    depth = rows.ravel()
    steps = _noise_steps(depth[:-1], depth[1:])
    places = np.flatnonzero(steps)
    turns = places[1:][steps[places[1:]] != steps[places[:-1]]]
    zigzags = turns[2:][turns[2:] - turns[:-2] <= _ZIGZAG_PIXELS]
    counts = np.bincount(zigzags // rows.shape[1], minlength=len(rows))[rows.any(axis=1)]
    return bool(len(counts) and np.median(counts) > _ZIGZAGS_IN_ROW)


def flickers(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> bool:
    """Whether the same pixels of three frames turn back more often than they go on."""
    trends = _noise_steps(first, second) * _noise_steps(second, third)
    back, onward = np.count_nonzero(trends < 0), np.count_nonzero(trends > 0)
    return bool(back > max(onward, _FLICKER_SHARE * np.count_nonzero(third)))


def millimetres(depth: np.ndarray) -> np.ndarray:
    """Of pixels of either type, as float32."""
    scaled = depth.astype(np.float32)
    if depth.dtype == np.uint16:
        return np.where(depth == 65535, 0, scaled)
    return 1000 * np.where((scaled > 0) & (scaled < 1e7), scaled, 0)


def ranges(points: np.ndarray) -> np.ndarray:
    """(N,) metres from a cloud's origin; NaN or 0 for an invalid point."""
    with np.errstate(over="ignore", invalid="ignore"):
        lengths: np.ndarray = np.sqrt(np.einsum("ij,ij->i", points, points))
    return lengths


def _noise_steps(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The sign of each change that is of the size of noise, and otherwise 0."""
    steps = after - before
    is_noise = (np.abs(steps) > _SMALLEST_STEP) & (np.abs(steps) < _LARGEST_STEP * before)
    return np.where(is_noise, np.sign(steps), 0)


def _rows(frame: Frame) -> np.ndarray:
    """Rows from all over the frame. A cloud that has lost its pixels' order gives only zeros."""
    if isinstance(frame, ImageFrame):
        return millimetres(frame.depth[:: max(len(frame.depth) // _ROWS, 1)])
    count = len(frame.points) // _CLOUD_ROW
    runs = frame.points[: count * _CLOUD_ROW].reshape(count, _CLOUD_ROW, 3)
    points = runs[:: max(count // _ROWS, 1)].reshape(-1, 3)
    depth = millimetres(ranges(points))
    rays = np.where(depth[:, None] > 0, points, 0) * (1000 / depth.clip(1))[:, None]
    is_neighbour = ranges(rays - np.roll(rays, 1, axis=0)) < _NEIGHBOUR_ANGLE
    return np.where(is_neighbour, depth, 0).reshape(-1, _CLOUD_ROW)
