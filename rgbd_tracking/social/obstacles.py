"""The floor that people take up now, and are predicted to soon."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import LYING, POSTURES
from rgbd_tracking.data.predictions import Predictions

LETHAL, UNKNOWN = 100, -1
_PATH_COSTS = (40, 60, 80)
"""From the last third of the predicted path to the first."""
_RESOLUTION, _MAX_CELLS, _MAX_SPARE_CELLS = 0.05, 1000, 100_000
_GRID_MARGIN = 4.0
"""Metres round everyone when a grid is placed, so that it can stay there while they walk."""
_MIN_RADIUS, _LYING_RADIUS = 0.2, 0.8
"""Which way someone lies is not known, so they get a circle."""
_MAX_INFLATION = 0.3
"""Metres that are added at most for an uncertain position."""
_SPACING, _MAX_STEPS = 0.1, 200
"""Metres between points, unless one line of them would have more than this many."""
_POINT_HEIGHT = 0.25
"""Metres above the floor: within the heights that Nav2 keeps by default."""
_HALF_CIRCLE = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 7))


@dataclass(frozen=True)
class Grid:
    """Costs from 0 to `LETHAL`, in rows of rising y."""

    costs: np.ndarray
    corner: complex
    resolution: float

    def cells(self, places: np.ndarray) -> np.ndarray:
        """(N, 2): the column and row of each place, which may be outside."""
        return np.floor((places - self.corner).reshape(-1, 1).view(float) / self.resolution)

    def holds(self, places: np.ndarray) -> bool:
        cells = self.cells(places)
        return bool(((cells >= 0) & (cells < self.costs.shape[::-1])).all())


UNKNOWN_GRID = Grid(np.full((1, 1), UNKNOWN, np.int8), 0j, _RESOLUTION)
"""For when nothing is known of people."""


class Obstacles:
    """Places are x + iy. Each person's circle is swept to their place in `horizon` s."""

    def __init__(self, people: PersonStates, predictions: Predictions, horizon: float) -> None:
        tracks = people.tracks
        self.floors = tracks.positions[:, 2]
        self._places = tracks.positions[:, :2] @ np.array([1, 1j])
        self._paths = _moves(self._places, predictions, horizon)
        is_lying = np.array([each == POSTURES[LYING] for each in people.postures], bool)
        sigmas = np.sqrt(np.trace(people.covariances, axis1=1, axis2=2) / 2)
        self._radii = np.where(is_lying, _LYING_RADIUS, tracks.radii.clip(_MIN_RADIUS))
        self._radii = self._radii + sigmas.clip(max=_MAX_INFLATION)

    def outlines(self, share: float = 1.0) -> np.ndarray:
        """(N, 14): a convex polygon round each person and this share of their path."""
        front = (self._radii * np.exp(1j * np.angle(self._paths)))[:, None] * _HALF_CIRCLE
        return self._places[:, None] + np.hstack([share * self._paths[:, None] + front, -front])

    def points(self) -> np.ndarray:
        """(M, 3) that fill the outlines.

        Nav2's collision monitor counts the points inside a shape round the robot. Outlines alone
        would give it too few, or none when the shape is wholly inside one.
        """
        rows = [np.zeros((0, 3))]
        people = zip(self._places, self._paths, self._radii, self.floors, strict=True)
        for place, path, radius, floor in people:
            places = place + np.exp(1j * np.angle(path)) * _swept_disc(radius, abs(path))
            heights = np.full(len(places), floor + _POINT_HEIGHT)
            rows.append(np.column_stack([places.real, places.imag, heights]))
        return np.concatenate(rows)

    def grid(self, last: Grid | None = None) -> Grid:
        """Bodies are lethal, and paths cost less the further ahead they are.

        It has the `last` grid's place and size while everyone fits, as Nav2 logs each change.
        """
        corners = self.outlines().ravel()
        grid = _empty_grid(corners)
        if last and last.holds(corners) and not _is_oversized(last, grid):
            grid = replace(last, costs=np.zeros_like(last.costs))
        for share, cost in zip((1, 2 / 3, 1 / 3, 0), (*_PATH_COSTS, LETHAL), strict=True):
            for outline in self.outlines(share):
                cv2.fillConvexPoly(grid.costs, grid.cells(outline).astype(np.int32), (cost,))
        return grid


def _empty_grid(places: np.ndarray) -> Grid:
    """With a margin round these places, and coarser if they are far apart."""
    if not len(places):
        return Grid(np.zeros((1, 1), np.int8), 0j, _RESOLUTION)
    corners = places.reshape(-1, 1).view(float)
    low, high = corners.min(axis=0) - _GRID_MARGIN, corners.max(axis=0) + _GRID_MARGIN
    resolution = max(_RESOLUTION, float((high - low).max()) / _MAX_CELLS)
    low = np.floor(low / resolution) * resolution
    shape = (1 + (high - low) // resolution).astype(int)[::-1]
    return Grid(np.zeros(shape, np.int8), complex(*low), resolution)


def _is_oversized(grid: Grid, needed: Grid) -> bool:
    """As it is once someone far away has left."""
    is_coarse = grid.resolution > 2 * needed.resolution
    return is_coarse or grid.costs.size > needed.costs.size + _MAX_SPARE_CELLS


def _swept_disc(radius: float, length: float) -> np.ndarray:
    """Points in and on a disc that moves from 0 to `length` along x."""
    across = np.linspace(-radius, radius, _step_count(2 * radius))
    overhang = np.sqrt((radius**2 - across**2).clip(0))
    along = np.linspace(-overhang, length + overhang, _step_count(length + 2 * radius))
    return np.asarray(along + 1j * across).ravel()


def _step_count(length: float) -> int:
    """An odd number, so that there is a point in the middle."""
    return min(math.ceil(length / _SPACING / 2) * 2, _MAX_STEPS) + 1


def _moves(places: np.ndarray, predictions: Predictions, horizon: float) -> np.ndarray:
    """Interpolated between the predictions. Past the last, its leg is carried on."""
    times = 0.0, *predictions.ahead
    path = np.column_stack([places, predictions.positions @ np.array([1, 1j])]) - places[:, None]
    leg = min(bisect_right(times, horizon), len(times) - 1)
    share = (horizon - times[leg - 1]) / (times[leg] - times[leg - 1])
    return (1 - share) * path[:, leg - 1] + share * path[:, leg]
