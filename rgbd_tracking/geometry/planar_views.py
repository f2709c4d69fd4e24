"""What a laser or another node's detector could see, in the form of cameras' views.

A planar view has one row of pixels, which stands for all heights. A wide field of view is split
into sectors, named NAME/1, NAME/2 and so on, since a pinhole cannot cover half a turn.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import view_points
from rgbd_tracking.geometry.visibility import PackedViews

_WIDEST, _OVERLAP = math.radians(94), math.radians(6)
"""A sector's angle, and what it has beyond that on each side, so that no body falls on a seam."""
_COLUMNS = 160
_FY = 1e-3
_LEAST_REACH, _BEYOND_RETURNS = 10.0, 1.3
_FARTHEST = 65.0
"""Metres that fit in a view's depth."""


def is_planar(view: View) -> bool:
    return view.intrinsics.height == 1


def joined_views(parts: Sequence[Sequence[View]]) -> PackedViews:
    """One after another. The work of packing is not done again for those that are packed."""
    packed = [PackedViews.of(part) for part in parts if part]
    if len(packed) == 1:
        return packed[0]
    rows = [row for part in packed for row in part.table]
    return PackedViews.of([view for part in packed for view in part], rows)


def by_sensor(views: Iterable[View]) -> dict[str, list[View]]:
    """By name: a camera's one view, or another sensor's sectors."""
    sensors: dict[str, list[View]] = {}
    for view in views:
        name = view.camera.rpartition("/")[0] if is_planar(view) else view.camera
        sensors.setdefault(name, []).append(view)
    return sensors


def planar_returns(views: Iterable[View]) -> np.ndarray:
    """(N, 3): where the beams of the planar ones among `views` ended."""
    parts = [view_points(view)[view.depth > 0] for view in views if is_planar(view)]
    return np.concatenate([np.zeros((0, 3)), *parts])


def planar_views(
    name: str, position: Sequence[float], first_angle: float, step: float, ranges: np.ndarray
) -> PackedViews:
    """For (N,) `ranges` from an x, y and z, at headings that rise by `step`.

    A range that is not finite, or is 0, means that nothing is known of that direction.
    """
    headings, lens, beams, cosines = _sectors(len(ranges), step)
    metres = ranges[beams] * cosines
    depths = np.where(metres < _FARTHEST, metres * 1e3, 0).astype(np.uint16)
    x, y, z = position
    reaches = np.maximum(_LEAST_REACH, _BEYOND_RETURNS * 1e-3 * depths.max(axis=1)).tolist()
    views, rows, middle = [], [], lens.width / 2
    for number, heading in enumerate(headings):
        cos, sin = math.cos(first_angle + heading), math.sin(first_angle + heading)
        pose = np.array([(sin, 0, cos, x), (-cos, 0, sin, y), (0, -1, 0, z), (0, 0, 0, 1)])
        views.append(View(f"{name}/{number + 1}", pose, lens, depths[number : number + 1]))
        # The same as `view_row` gives, in a tenth of the time.
        ahead, right = -x * cos - y * sin, y * cos - x * sin
        across = lens.fx * sin + middle * cos, middle * sin - lens.fx * cos, 0
        matrix = (
            *across,
            lens.fx * right + middle * ahead,
            cos / 2,
            sin / 2,
            -_FY,
            _FY * z + ahead / 2,
        )
        rows.append(
            np.array((*matrix, cos, sin, 0, ahead, x, y, reaches[number], 1, lens.width, 0))
        )
    return PackedViews.of(views, rows)


@lru_cache(maxsize=32)
def _sectors(count: int, step: float) -> tuple[list[float], Intrinsics, np.ndarray, np.ndarray]:
    """Their headings from the first beam, their lens, and each pixel's beam and its cosine."""
    span = min(count * step, 2 * math.pi)
    sectors = math.ceil(span / _WIDEST)
    overlap = _OVERLAP if sectors > 1 else 0.0
    is_ring = span > 2 * math.pi - 2 * _OVERLAP
    half = span / sectors / 2 + overlap
    edge = span / sectors / 2 if is_ring else half
    headings = np.linspace(edge, span - edge, sectors) - step / 2
    focal, middle = _COLUMNS / 2 / math.tan(half), (_COLUMNS - 1) / 2
    offsets = np.arctan((middle - np.arange(_COLUMNS)) / focal)
    beams = np.rint((headings[:, None] + offsets + step / 2) % (2 * math.pi) / step - 0.5)
    lens = Intrinsics(_COLUMNS, 1, focal, _FY, middle, 0.0)
    return headings.tolist(), lens, beams.astype(int).clip(0, count - 1), np.cos(offsets)
