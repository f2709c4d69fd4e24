"""Whether the cameras could see a person at a given place, and how cleanly they saw a point."""

from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import inline_kernel, inner_kernel, kernel
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import Projector, depth_at

OUT_OF_VIEW = -1.0
"""In place of a visibility between 0 and 1."""

_HALF_WIDTH = 0.15
_NEAREST_BODY = 0.3
_AROUND = (-0.08, 0.0), (0.08, 0.0), (0.0, -0.05), (0.0, 0.05)
"""Metres across and down the image, where an outline is looked for."""
_STEP = 0.25
_OWN_DEPTH = 0.45
"""Metres before a person's axis within which a surface may be their own."""
_LEAST_REACH, _BEYOND_RETURNS = 10.0, 1.3
"""A view ends so many metres away, or so many times as far as its deepest return."""
_X, _Y, _REACH, _HEIGHT, _WIDTH, _START = range(12, 18)


class PackedViews(tuple[View, ...]):
    """Several views in two arrays, so that one call of a kernel can visit them all."""

    table: np.ndarray
    """(V, 18): a `view_row` for each, and last where its image begins in `depths`."""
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
    """The projection matrix, the camera's x and y, its reach, and the image's size."""
    # Without a bound on its reach, every place in a building would be in some view.
    reach = max(_LEAST_REACH, _BEYOND_RETURNS * 1e-3 * int(view.depth.max(initial=0)))
    matrix = Projector.of(view).matrix
    return np.append(matrix, (*view.pose[:2, 3], reach, *view.depth.shape, 0.0))


@inline_kernel
def unpack_view(row: np.ndarray, depths: np.ndarray) -> tuple[Projector, complex]:
    """One of `PackedViews`, and its camera's x + iy."""
    start, height, width = int(row[_START]), int(row[_HEIGHT]), int(row[_WIDTH])
    image = depths[start : start + height * width].reshape(height, width)
    return Projector(row[:_X].reshape(3, 4), image), complex(row[_X], row[_Y])


def visibility(views: Sequence[View], positions: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(M,): the share of the body at each (M, 3) place that the best view shows, or OUT_OF_VIEW."""
    if not views:
        return np.ones(len(positions))
    best, packed = np.full(len(positions), OUT_OF_VIEW), PackedViews.of(views)
    positions, heights = np.array(positions, float, order="C"), np.array(heights, float)
    _raise_to_visible_share(best, positions, heights, packed.table, packed.depths)
    return best


@kernel
def _raise_to_visible_share(
    best: np.ndarray,
    positions: np.ndarray,
    heights: np.ndarray,
    table: np.ndarray,
    depths: np.ndarray,
) -> None:
    for number in range(len(table)):
        row = table[number]
        view, camera = unpack_view(row, depths)
        for index in range(len(positions)):
            place = complex(positions[index, 0], positions[index, 1])
            away = place - camera
            if away.real**2 + away.imag**2 > row[_REACH] ** 2 or best[index] == 1:
                continue
            across, inside, seen = _across(away), 0, 0.0
            for step in range(9):
                point = place + across * ((step % 3 - 1) * _HALF_WIDTH)
                z = heights[index] * (0.45 + 0.2 * (step // 3))
                depth, measured = depth_at(view, point.real, point.imag, z)
                if measured >= 0 and depth > _NEAREST_BODY:
                    inside += 1
                    # With no return, the place may be empty or beyond the camera's range.
                    seen += 0.5 if measured == 0 else measured > depth - _OWN_DEPTH
            if inside > 1:
                best[index] = max(best[index], seen / 9)


@inner_kernel
def _across(away: complex) -> complex:
    """The unit vector on the floor across a line of sight."""
    length = max(np.sqrt(away.real**2 + away.imag**2), 1e-6)
    return complex(-away.imag / length, away.real / length)


@inner_kernel
def sees_through(view: Projector, camera: complex, place: complex) -> bool:
    """Whether a camera sees past where a trunk would be. Both are x + iy on the floor."""
    across, free = _across(place - camera), 0
    for step in range(9):
        point = place + across * (0.1 * (step % 3 - 1))
        depth, measured = depth_at(view, point.real, point.imag, 0.8 + 0.2 * (step // 3))
        if 0 < measured <= depth + 0.2:
            return False
        free += measured > 0
    return free >= 4


def clear_of_outlines(views: Sequence[View], points: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(N,): whether each point lies well inside a surface in its own view, of index `owners`.

    Colour and depth are never taken at quite the same time or place, so a point on a moving
    outline often has the colour of what is behind or before it.
    """
    clear = np.ones(len(points), bool)
    for index, view in enumerate(views):
        offsets = np.array(_AROUND) @ view.pose[:3, :2].T
        _find_outlines(clear, points, owners == index, Projector.of(view), offsets)
    return clear


@kernel
def _find_outlines(
    clear: np.ndarray, points: np.ndarray, own: np.ndarray, view: Projector, offsets: np.ndarray
) -> None:
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        for step in range(len(offsets) if own[index] else 0):
            dx, dy, dz = offsets[step, 0], offsets[step, 1], offsets[step, 2]
            depth, measured = depth_at(view, x + dx, y + dy, z + dz)
            clear[index] &= measured < 0 or abs(measured - depth) < _STEP
