"""The room from above, and where the cameras were."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import by_sensor, is_planar
from rgbd_tracking.report.packing import Thinned, image_address

_CELLS = 1024
_FIRST_CELL_SIZE = 0.05
_FLOOR, _CEILING = 0.2, 2.0
_PERSON_REACH = 0.5
_MAX_POSES = 4000
_FLOOR_RGBA, _OBSTACLE_RGBA = (150, 160, 175, 50), (70, 80, 95, 190)


class RoomPlan:
    """Counts, for each cell of a grid, how often it was seen and how often something stood in it.

    The grid has a fixed number of cells, which grow when a moving camera leaves it.
    """

    def __init__(self) -> None:
        self._centre = np.zeros(2)
        self._cell_size = _FIRST_CELL_SIZE
        self._counts: np.ndarray | None = None
        """(2, cells, cells): seen and occupied, by y and x."""

    def add(self, points: np.ndarray, people: np.ndarray) -> None:
        """Take (N, 3) points above a floor at z = 0, except round the positions of `people`."""
        points = points[points[:, 2] < _CEILING]
        if not len(points):
            return
        if self._counts is None:
            self._centre = np.round(points[0, :2].astype(float))
            self._counts = np.zeros((2, _CELLS, _CELLS), np.int32)
        while np.abs(points[:, :2] - self._centre).max() >= self._cell_size * (_CELLS / 2 - 1):
            self._zoom_out(self._counts)
        taken, reach = np.zeros((_CELLS, _CELLS), bool), math.ceil(_PERSON_REACH / self._cell_size)
        for x, y in self._cells(people).clip(-reach - 1, 2 * _CELLS).tolist():
            taken[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = True
        cells = self._cells(points) @ (1, _CELLS)
        is_floor = points[:, 2] < _FLOOR
        is_obstacle = ~is_floor & ~taken.take(cells)
        seen, occupied = self._counts.reshape(2, -1)
        seen[cells[is_floor | is_obstacle]] += 1
        occupied[cells[is_obstacle]] += 1

    def data(self) -> dict[str, Any] | None:
        """For the page: a picture, and the world's x and y at its edges."""
        if self._counts is None or not self._counts.any():
            return None
        rows, columns = np.nonzero(self._counts[0])
        low, high = np.array([columns.min(), rows.min()]), np.array([columns.max(), rows.max()]) + 1
        seen, occupied = self._counts[:, low[1] : high[1], low[0] : high[0]][:, ::-1]
        # What stood in a cell only once or twice was passing by.
        lasting = np.minimum(occupied / np.maximum(seen, min(8, seen.max())), 1)[..., None]
        image = (seen > 0)[..., None] * ((1 - lasting) * _FLOOR_RGBA + lasting * _OBSTACLE_RGBA)
        low, high = (self._centre + (end - _CELLS / 2) * self._cell_size for end in (low, high))
        address = image_address(image.astype(np.uint8))
        return {"image": address, "low": low.tolist(), "high": high.tolist()}

    def _cells(self, points: np.ndarray) -> np.ndarray:
        return ((points[:, :2] - self._centre) / self._cell_size + _CELLS / 2).astype(np.intp)

    def _zoom_out(self, counts: np.ndarray) -> None:
        pooled = counts.reshape(2, _CELLS // 2, 2, _CELLS // 2, 2).max(axis=(2, 4))
        middle = slice(_CELLS // 4, 3 * _CELLS // 4)
        counts[:] = 0
        counts[:, middle, middle] = pooled
        self._cell_size *= 2


class CameraPaths:
    """Each camera's place and heading, noted whenever it has moved."""

    def __init__(self) -> None:
        self._paths: dict[str, Thinned[list[float]]] = {}
        self._last: dict[str, list[float]] = {}

    def add(self, time: float, sights: dict[str, list[float]]) -> None:
        """Take one frame's result of `sight` for each camera."""
        for name, values in sights.items():
            if name not in self._last or math.dist(values, self._last[name]) > 0.02:
                self._last[name] = values
                path = self._paths.setdefault(name, Thinned(_MAX_POSES))
                path.add([round(value, 3) for value in (time, *values)])

    def data(self) -> list[dict[str, Any]]:
        """For the page: each camera's name, and its rows of time and `sight`."""
        return [{"name": name, "poses": self._paths[name].items} for name in sorted(self._paths)]


def sights(views: Iterable[View]) -> dict[str, list[float]]:
    """Each sensor's `sight`. A laser's view is too wide to draw, so its angle is 0."""
    found = {name: own[len(own) // 2] for name, own in by_sensor(views).items()}
    return {name: [*sight(v)[:3], 0.0] if is_planar(v) else sight(v) for name, v in found.items()}


def sight(view: View) -> list[float]:
    """A camera's x and y, its heading, and half its level field of view, both in radians."""
    (_, _, ahead_x, x), (_, _, ahead_y, y), (right_z, down_z, _, _), _ = view.pose.tolist()
    lens = view.intrinsics
    width = lens.width / lens.fx if abs(right_z) <= abs(down_z) else lens.height / lens.fy
    return [x, y, math.atan2(ahead_y, ahead_x), math.atan(width / 2)]
