"""Whether the cameras could see a person at a given place, and how cleanly they saw a point."""

from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.projection import moved

OUT_OF_VIEW = -1.0
"""In place of a visibility between 0 and 1."""

_HALF_WIDTH = 0.15
_AROUND = (-0.08, 0.0), (0.08, 0.0), (0.0, -0.05), (0.0, 0.05)
"""Metres across and down the image, where an outline is looked for."""
_STEP = 0.25
_OWN_DEPTH = 0.45
"""Metres before a person's axis within which a surface may be their own."""
_LEAST_REACH, _BEYOND_RETURNS = 10.0, 1.3
"""A view ends so many metres away, or so many times as far as its deepest return."""
_LENS, _PLACE, _REACH, _HEIGHT, _WIDTH, _START = 12, 16, 18, 19, 20, 21


class PackedViews(tuple[View, ...]):
    """Views with their numbers in the form that kernels take, for many that are used often."""

    table: np.ndarray
    """(V, 22): a `view_row` for each, and last where its image begins in `depths`."""
    depths: np.ndarray

    @classmethod
    def of(cls, views: Sequence[View], rows: Sequence[np.ndarray] = ()) -> "PackedViews":
        """`rows` spares the work of `view_row`."""
        if isinstance(views, cls):
            return views
        packed = cls(views)
        packed.table = np.array(rows or [view_row(view) for view in views]).reshape(-1, _START + 1)
        sizes = packed.table[:, _WIDTH] * packed.table[:, _HEIGHT]
        packed.table[:, _START] = sizes.cumsum() - sizes
        images = [view.depth for view in views] or [np.zeros(0)]
        packed.depths = np.concatenate(images, axis=None, dtype=np.uint16, casting="unsafe")
        return packed


def view_row(view: View) -> np.ndarray:
    """The transform from the world, the lens, the camera's x and y, its reach and image's size."""
    lens, row = view.intrinsics, np.zeros(_START + 1)
    row[:_LENS] = inverse(view.pose)[:3].ravel()
    row[_LENS:_PLACE] = lens.fx, lens.fy, lens.cx + 0.5, lens.cy + 0.5
    row[_PLACE:_START] = *view.pose[:2, 3], reach_of(view.depth), *view.depth.shape
    return row


def reach_of(depth: np.ndarray) -> float:
    """Metres along the floor. Without a bound, every place in a building would be in some view."""
    return max(_LEAST_REACH, _BEYOND_RETURNS * 1e-3 * int(depth.max(initial=0)))


def visibility(views: Sequence[View], positions: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(M,): the share of the body at each (M, 3) place that the best view shows, or OUT_OF_VIEW."""
    if not views:
        return np.ones(len(positions))
    best, packed = np.full(len(positions), OUT_OF_VIEW), PackedViews.of(views)
    positions, heights = np.array(positions, float, order="C"), np.array(heights, float)
    _look(best, positions, heights, packed.table, packed.depths)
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


@inner_kernel
def probe(
    view: np.ndarray, depths: np.ndarray, x: float, y: float, z: float
) -> tuple[float, float]:
    """A point's depth in one row of a table, and the depth measured there: -1 if out of view."""
    depth = view[8] * x + view[9] * y + view[10] * z + view[11]
    if not depth > 0.3:
        return depth, -1.0
    across = view[0] * x + view[1] * y + view[2] * z + view[3]
    down = view[4] * x + view[5] * y + view[6] * z + view[7]
    column = view[_LENS] * across / depth + view[_LENS + 2]
    row = view[_LENS + 1] * down / depth + view[_LENS + 3]
    if not (0 <= row < view[_HEIGHT] and 0 <= column < view[_WIDTH]):
        return depth, -1.0
    return depth, depths[int(view[_START]) + int(row) * int(view[_WIDTH]) + int(column)] * 1e-3


@inner_kernel
def sideways(view: np.ndarray, x: float, y: float) -> tuple[float, float]:
    """The unit vector on the floor across the line of sight to a place."""
    east, north = x - view[_PLACE], y - view[_PLACE + 1]
    length = max(np.sqrt(east * east + north * north), 1e-6)
    return -north / length, east / length


@kernel
def _look(
    best: np.ndarray,
    positions: np.ndarray,
    heights: np.ndarray,
    table: np.ndarray,
    depths: np.ndarray,
) -> None:
    for view in table:
        for index in range(len(positions)):
            x, y = positions[index, 0], positions[index, 1]
            square = (x - view[_PLACE]) ** 2 + (y - view[_PLACE + 1]) ** 2
            if square > view[_REACH] ** 2 or best[index] == 1:
                continue
            (east, north), inside, seen = sideways(view, x, y), 0, 0.0
            for step in range(9):
                side, level = (step % 3 - 1) * _HALF_WIDTH, 0.45 + 0.2 * (step // 3)
                depth, measured = probe(
                    view, depths, x + east * side, y + north * side, heights[index] * level
                )
                if measured >= 0:
                    inside += 1
                    # With no return, the place may be empty or beyond the camera's range.
                    seen += 0.5 if measured == 0 else measured > depth - _OWN_DEPTH
            if inside > 1:
                best[index] = max(best[index], seen / 9)
