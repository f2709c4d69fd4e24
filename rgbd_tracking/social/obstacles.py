"""The floor that people take up now, and will soon if they walk on."""

from dataclasses import dataclass

import cv2
import numpy as np

from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import LYING, POSTURES

LETHAL = 100
_PATH_COSTS = (40, 60, 80)
"""From the last third of the predicted path to the first."""
_RESOLUTION, _MAX_CELLS = 0.05, 1000
_MIN_RADIUS, _LYING_RADIUS = 0.2, 0.8
"""Which way someone lies is not known, so they get a circle."""
_MAX_INFLATION = 0.3
"""Metres that are added at most for an uncertain position."""
_SPACING = 0.1
_POINT_HEIGHT = 0.25
"""Metres above the floor: within the heights that Nav2 keeps by default."""
_HALF_CIRCLE = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 7))


@dataclass(frozen=True)
class Grid:
    """Costs from 0 to `LETHAL`, in rows of rising y."""

    costs: np.ndarray
    corner: complex
    resolution: float


class Obstacles:
    """Places are x + iy. Each person's circle is swept along their velocity for `horizon` s."""

    def __init__(self, people: PersonStates, horizon: float) -> None:
        tracks = people.tracks
        self.floors = tracks.positions[:, 2]
        self._places = tracks.positions[:, :2] @ np.array([1, 1j])
        self._paths = horizon * (tracks.velocities[:, :2] @ np.array([1, 1j]))
        is_lying = np.array([each == POSTURES[LYING] for each in people.postures], bool)
        sigmas = np.sqrt(np.trace(people.covariances, axis1=1, axis2=2) / 2)
        self._radii = np.where(is_lying, _LYING_RADIUS, tracks.radii.clip(_MIN_RADIUS))
        self._radii = self._radii + sigmas.clip(max=_MAX_INFLATION)

    def outlines(self, share: float = 1.0) -> np.ndarray:
        """(N, 14): a convex polygon round each person and this share of their path."""
        front = (self._radii * np.exp(1j * np.angle(self._paths)))[:, None] * _HALF_CIRCLE
        return self._places[:, None] + np.hstack([share * self._paths[:, None] + front, -front])

    def points(self) -> np.ndarray:
        """(M, 3) along the outlines."""
        rows = [np.zeros((0, 3))]
        for outline, floor in zip(self.outlines(), self.floors, strict=True):
            ring = np.append(outline, outline[0])
            along = np.append(0, np.abs(np.diff(ring)).cumsum())
            steps = np.linspace(0, along[-1], min(int(along[-1] / _SPACING), _MAX_CELLS) + 2)
            places = np.interp(steps[:-1], along, ring)
            heights = np.full(len(places), floor + _POINT_HEIGHT)
            rows.append(np.column_stack([places.real, places.imag, heights]))
        return np.concatenate(rows)

    def grid(self) -> Grid:
        """Just large enough. Bodies are lethal, and paths cost less the further ahead they are."""
        if not len(self._places):
            return Grid(np.zeros((1, 1), np.int8), 0j, _RESOLUTION)
        corners = self.outlines().reshape(-1, 1).view(float)
        low, high = corners.min(axis=0), corners.max(axis=0)
        resolution = max(_RESOLUTION, float((high - low).max()) / _MAX_CELLS)
        low = np.floor(low / resolution) * resolution
        costs = np.zeros((1 + (high - low) // resolution).astype(int)[::-1], np.uint8)
        for share, cost in zip((1, 2 / 3, 1 / 3, 0), (*_PATH_COSTS, LETHAL), strict=True):
            for outline in self.outlines(share):
                cells = (outline.reshape(-1, 1).view(float) - low) // resolution
                cv2.fillConvexPoly(costs, cells.astype(np.int32), (cost,))
        return Grid(costs.view(np.int8), complex(*low), resolution)
