"""The people found in one frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE, MAX_DETECTIONS
from rgbd_tracking.data.view import View

DEFAULT_RADIUS = 0.3
DEFAULT_HEIGHT = 1.75


@dataclass(frozen=True)
class Descriptors:
    """Each detection's appearance, by height slice from the floor up."""

    histograms: np.ndarray
    """(N, slices, bins) float32, laid out as `data.descriptor_layout` says; zero where unknown."""
    point_counts: np.ndarray
    """(N, slices) int32."""
    measures: np.ndarray | None = None
    """(N, measures) float32: the body's sizes and the light, as `data.descriptor_layout` says."""


@dataclass(frozen=True)
class Detections:
    """Upright cylinders in the world frame. Build them from users' values with `of`."""

    stamp: float
    positions: np.ndarray
    """(N, 3) float64: for a person, where the vertical axis meets the floor."""
    scores: np.ndarray
    """(N,) float64: the probability that each is real."""
    radii: np.ndarray
    heights: np.ndarray
    descriptors: Descriptors | None = None
    views: tuple[View, ...] = ()
    """What the cameras could see at the time; empty if unknown."""
    postures: np.ndarray | None = None
    """(N, 4): the probabilities of `data.postures.POSTURES`; all zero where they are unknown."""

    def __len__(self) -> int:
        return len(self.positions)

    @classmethod
    def of(
        cls,
        stamp: float,
        positions: ArrayLike,
        scores: ArrayLike = 1.0,
        radii: ArrayLike = DEFAULT_RADIUS,
        heights: ArrayLike = DEFAULT_HEIGHT,
        *,
        descriptors: Descriptors | None = None,
        views: tuple[View, ...] = (),
    ) -> "Detections":
        """Check and complete the values. `positions` is (N, 2) or (N, 3)."""
        if not np.isfinite(stamp):
            raise InputError(f"detections have the stamp {stamp}")
        points = _checked_positions(positions)
        count = len(points)
        sizes = _column("radii", radii, count), _column("heights", heights, count)
        if any((size <= 0).any() for size in sizes):
            raise InputError("detections' radii and heights must be positive")
        scores = _column("scores", scores, count)
        return cls(float(stamp), points, scores, *sizes, descriptors, views)


def _checked_positions(positions: ArrayLike) -> np.ndarray:
    given = np.asarray(positions, dtype=float)
    if given.size == 0:
        return np.zeros((0, 3))
    if given.ndim != 2 or given.shape[1] not in (2, 3):
        raise InputError(f"detections' positions must be (N, 2) or (N, 3), not {given.shape}")
    if len(given) > MAX_DETECTIONS:
        raise InputError(f"{len(given)} detections in one frame; the limit is {MAX_DETECTIONS}")
    if not (np.abs(given) <= MAX_COORDINATE).all():
        raise InputError(f"detections' positions must be finite and within {MAX_COORDINATE:g} m")
    points = np.zeros((len(given), 3))
    points[:, : given.shape[1]] = given
    return points


def _column(name: str, values: ArrayLike, count: int) -> np.ndarray:
    given = np.asarray(values, dtype=float)
    if given.shape not in ((), (count,)):
        raise InputError(f"{count} detections have {given.size} {name}")
    if not np.isfinite(given).all():
        raise InputError(f"detections' {name} must be finite")
    return np.full(count, given)
