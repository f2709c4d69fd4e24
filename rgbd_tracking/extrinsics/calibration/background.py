"""What one camera sees that does not move: for refining poses."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from rgbd_tracking.geometry.poses import transform_points

Sample = TypeVar("Sample")

_MOST_SAMPLES = 32
_BIN = 0.012
"""Radians: the width of the directions that are pooled."""
_SPACING = 0.1
"""Metres between the points of a `Surfaces`."""
_FARTHEST = 7.0
"""Metres, beyond which depth is too coarse to help."""


class Spread(Generic[Sample]):
    """Keeps a bounded sample of what a camera gives, evenly spread in time."""

    def __init__(self) -> None:
        self.samples: list[Sample] = []
        self._period, self._stamp = 0.4, -np.inf

    def wants(self, stamp: float) -> bool:
        """Whether a frame with this stamp should be added."""
        return abs(stamp - self._stamp) >= self._period

    def add(self, stamp: float, sample: Sample) -> None:
        self.samples.append(sample)
        self._stamp = stamp
        if len(self.samples) > _MOST_SAMPLES:
            self.samples, self._period = self.samples[::2], 2 * self._period


class Background(Spread[np.ndarray]):
    """Takes a fixed camera's valid (N, 3) points, in its own frame."""

    def points(self) -> np.ndarray:
        """(N, 3): in each direction, the mean of the points at about its usual range.

        That leaves out passers-by, and averages away the steps in which depth comes.
        """
        points = np.concatenate(self.samples).astype(float)
        if not len(points):
            return points
        ranges = np.linalg.norm(points, axis=1)
        bins = _cells(points / ranges[:, None], _BIN)
        counts = np.bincount(bins)
        usual = ranges[np.lexsort((ranges, bins))][counts.cumsum() - (counts + 1) // 2][bins]
        near = np.abs(ranges - usual) < 0.02 + 0.006 * usual**2
        steady = np.bincount(bins, near) >= np.maximum(0.6 * counts, 0.25 * len(self.samples))
        return _means(points[near], bins[near])[steady]


@dataclass(frozen=True)
class Surfaces:
    """Flat patches that stand upright, so that they fix a camera's yaw and place."""

    points: np.ndarray
    """(N, 3), in the frame of the floor under the camera."""
    normals: np.ndarray
    """(N,) complex: level, and towards the camera."""


def upright_surfaces(background: np.ndarray, pose: np.ndarray) -> Surfaces:
    """From (N, 3) points, and the (4, 4) from their frame to the floor under the camera."""
    points = transform_points(pose, background)
    points = points[(points[:, 2] > 0.15) & (np.hypot(*points[:, :2].T) < _FARTHEST)]
    points = _means(points, _cells(points, _SPACING)) if len(points) else points
    if len(points) < 12:
        return Surfaces(np.zeros((0, 3)), np.zeros(0, complex))
    distances, neighbours = cKDTree(points).query(points, 12)
    centred = points[neighbours] - points[neighbours].mean(axis=1, keepdims=True)
    spreads, axes = np.linalg.eigh(centred.swapaxes(1, 2) @ centred)
    kept = (
        (spreads[:, 0] < 0.05 * spreads[:, 1])
        & (np.abs(axes[:, 2, 0]) < 0.2)
        & (distances[:, -1] < 4 * _SPACING)
    )
    points, normals = points[kept], np.exp(1j * np.arctan2(axes[kept, 1, 0], axes[kept, 0, 0]))
    away = points[:, 0] * normals.real + points[:, 1] * normals.imag > 0
    return Surfaces(points, np.where(away, -normals, normals))


def _cells(points: np.ndarray, size: float) -> np.ndarray:
    """(N,): the number, from 0, of the cube that each point is in."""
    keys = np.floor(points / size).astype(np.int64) @ np.array([1 << 40, 1 << 20, 1])
    return np.unique(keys, return_inverse=True)[1]


def _means(points: np.ndarray, groups: np.ndarray) -> np.ndarray:
    sums = np.column_stack([np.bincount(groups, column) for column in points.T])
    return sums / np.bincount(groups)[:, None]
