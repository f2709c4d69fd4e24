"""An occupancy grid of what the cameras see standing on the floor, other than people.

Places are complex numbers, x + iy. The grid wraps round, so each cell notes which place it holds.
"""

import math
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import is_planar
from rgbd_tracking.geometry.projection import view_points

_RESOLUTION, _SIDE = 0.2, 256
_CELL = np.dtype([("column", "i8"), ("row", "i8"), ("first", "f8"), ("last", "f8")])
"""`first` and `last` are the stamps between which it has been seen occupied."""
_LOWEST, _HIGHEST = 0.6, 1.7
"""The heights at which something is in the way. Seats and steps are lower."""
_PERIOD = 0.45
"""Seconds between two uses of one camera."""
_MEMORY = 2.0
"""Seconds for which a cell stays occupied without being seen."""
_AROUND_PERSON = np.mgrid[-3:4, -3:4].reshape(2, -1).T
"""The cells that a body may take up."""
_CLEARANCE, _MAX_STEPS = 0.2, 25
_SWERVES = 0.0, 0.4, -0.4, 1.2, -1.2
"""The tangents of the angles to a step's direction that are tried, in order."""


class WallMap:
    """A cell is a wall once it has been seen occupied twice. Each frame adds one view at most."""

    def __init__(self) -> None:
        self.cells = np.zeros((0, 0), _CELL)
        """Empty until there is a view."""
        self._used: dict[str, float] = {}

    def add(self, views: Sequence[View], people: Tracks) -> None:
        """Planar views are left out: that of another detector ends at its range, not at a wall."""
        stamp, views = people.stamp, [view for view in views if not is_planar(view)]
        waits = [abs(stamp - self._used.get(view.camera, -math.inf)) for view in views]
        if max(waits, default=0.0) < _PERIOD:
            return
        view = views[waits.index(max(waits))]
        self._used = {each.camera: self._used.get(each.camera, -math.inf) for each in views}
        self._used[view.camera] = stamp
        if not self.cells.size:
            self.cells = np.full((_SIDE, _SIDE), np.array((0, 0, 0, -math.inf), _CELL))
        points = view_points(view)[view.depth > 0]
        self._occupy(_cells_of(points[(points[:, 2] > _LOWEST) & (points[:, 2] < _HIGHEST)]), stamp)
        columns, rows = (_cells_of(people.positions)[:, None] + _AROUND_PERSON).T % _SIDE
        self.cells["last"][columns, rows] = -math.inf

    def _occupy(self, indices: np.ndarray, stamp: float) -> None:
        columns, rows = indices.T
        flat, at = self.cells.reshape(-1), columns % _SIDE * _SIDE + rows % _SIDE
        cells = flat.take(at)
        is_same = (cells["column"] == columns) & (cells["row"] == rows)
        cells["first"][~is_same | (np.abs(stamp - cells["last"]) > _MEMORY)] = stamp
        cells["column"], cells["row"], cells["last"] = columns, rows, stamp
        flat.put(at, cells)


def _cells_of(points: np.ndarray) -> np.ndarray:
    return np.floor(points[:, :2] * (1 / _RESOLUTION)).astype(np.int64)


@inner_kernel
def walk(cells: np.ndarray, stamp: float, start: complex, move: complex) -> complex:
    """Where `move` ends, if it slides along the walls that it grazes and stops at the others."""
    length = math.sqrt(move.real**2 + move.imag**2)
    if not cells.size or length < 1e-3:
        return start + move
    steps = min(int(length / (0.7 * _RESOLUTION)) + 1, _MAX_STEPS)
    step, place = move * (1 / steps), start
    probe = step + move * (_CLEARANCE / length)
    for _ in range(steps):
        for swerve in _SWERVES:
            # The probe reaches as far forward at every angle, so a wall straight ahead blocks all.
            end = place + step * complex(1, swerve) * (1 / (1 + swerve**2))
            ahead = place + probe * complex(1, swerve)
            if not (_is_wall(cells, stamp, end) or _is_wall(cells, stamp, ahead)):
                place = end
                break
    return place


@inner_kernel
def _is_wall(cells: np.ndarray, stamp: float, place: complex) -> bool:
    column = math.floor(place.real * (1 / _RESOLUTION))
    row = math.floor(place.imag * (1 / _RESOLUTION))
    cell = cells[column % _SIDE, row % _SIDE]
    is_recent = abs(stamp - cell.last) <= _MEMORY and cell.last - cell.first >= _PERIOD
    return bool(is_recent and cell.column == column and cell.row == row)
