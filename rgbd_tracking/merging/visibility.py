"""Whether the cameras could see a person at a given place, and how cleanly they saw a point."""

from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.data.cloud import View
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.merging.voxels import moved

OUT_OF_VIEW = -1.0
"""In place of a visibility between 0 and 1."""

_HALF_WIDTH = 0.15
_AROUND = (-0.08, 0.0), (0.08, 0.0), (0.0, -0.05), (0.0, 0.05)
"""Metres across and down the image, where an outline is looked for."""
_STEP = 0.25
_OWN_DEPTH = 0.45
"""Metres before a person's axis within which a surface may be their own."""


def visibility(views: Sequence[View], positions: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(M,): the share of the body at each (M, 3) place that the best view shows, or OUT_OF_VIEW."""
    if not views:
        return np.ones(len(positions))
    best = np.full(len(positions), OUT_OF_VIEW)
    positions, heights = np.array(positions, float, order="C"), np.array(heights, float)
    for view in views:
        _look(best, positions, heights, *_unpacked(view), np.array(view.pose[:2, 3], float))
    return best


def clear_of_outlines(views: Sequence[View], points: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(N,): whether each point lies well inside a surface in its own view, of index `owners`.

    Colour and depth are never taken at quite the same time or place, so a point on a moving
    outline often has the colour of what is behind or before it.
    """
    clear = np.ones(len(points), bool)
    for index, view in enumerate(views):
        _find_outlines(clear, points, owners == index, *_unpacked(view))
    return clear


def _unpacked(view: View) -> tuple[np.ndarray, np.ndarray, tuple[float, float, float, float]]:
    lens = view.intrinsics
    pinhole = float(lens.fx), float(lens.fy), lens.cx + 0.5, lens.cy + 0.5
    return np.array(view.depth, np.uint16, order="C"), inverse(view.pose), pinhole


@kernel
def _find_outlines(
    clear: np.ndarray,
    points: np.ndarray,
    own: np.ndarray,
    depth: np.ndarray,
    from_world: np.ndarray,
    pinhole: tuple[float, float, float, float],
) -> None:
    fx, fy, cx, cy = pinhole
    for index in range(len(points)):
        x, y, z = moved(from_world, points[index, 0], points[index, 1], points[index, 2])
        for across, down in _AROUND:
            if own[index]:
                column, row = fx * (x + across) / z + cx, fy * (y + down) / z + cy
                if 0 <= row < depth.shape[0] and 0 <= column < depth.shape[1]:
                    clear[index] &= abs(depth[int(row), int(column)] * 1e-3 - z) < _STEP


@kernel
def _look(
    best: np.ndarray,
    positions: np.ndarray,
    heights: np.ndarray,
    depth: np.ndarray,
    from_world: np.ndarray,
    pinhole: tuple[float, float, float, float],
    camera: np.ndarray,
) -> None:
    fx, fy, cx, cy = pinhole
    for index in range(len(positions)):
        east, north = positions[index, 0] - camera[0], positions[index, 1] - camera[1]
        step = _HALF_WIDTH / max(np.hypot(east, north), 1e-6)
        inside, seen = 0, 0.0
        for probe in range(9):
            side, level = (probe % 3 - 1) * step, heights[index] * (0.45 + 0.2 * (probe // 3))
            x, y = positions[index, 0] - north * side, positions[index, 1] + east * side
            x, y, z = moved(from_world, x, y, level)
            column, row = fx * x / z + cx, fy * y / z + cy
            if z > 0.3 and 0 <= row < depth.shape[0] and 0 <= column < depth.shape[1]:
                measured = depth[int(row), int(column)] * 1e-3
                inside += 1
                # With no return, the place may be empty or beyond the camera's range.
                seen += 0.5 if measured == 0 else measured > z - _OWN_DEPTH
        if inside > 1:
            best[index] = max(best[index], seen / 9)
