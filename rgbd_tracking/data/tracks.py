"""Who is where, as tracked and as labelled."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Tracks:
    """Everyone tracked in one frame, in order of id."""

    stamp: float
    ids: np.ndarray
    """(N,) int64, from 1."""
    positions: np.ndarray
    """(N, 3) float64."""
    velocities: np.ndarray
    """(N, 3) float64."""
    detection_indices: np.ndarray
    """(N,) int64 into that frame's detections; -1 for someone held to be there but unseen."""
    radii: np.ndarray
    heights: np.ndarray
    variances: np.ndarray | None = None
    """(N,) square metres: the filter's variance of position along any axis, if the tracker says."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def observed(self) -> np.ndarray:
        """(N,) bool: false for someone occluded."""
        return self.detection_indices >= 0

    @classmethod
    def empty(cls, stamp: float) -> "Tracks":
        """A frame with nobody in it."""
        integers, vectors = np.zeros(0, np.int64), np.zeros((0, 3))
        return cls(stamp, integers, vectors, vectors, integers, np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Labels:
    """One frame of a truth table, or of any table of tracks that is to be scored."""

    stamp: float
    ids: tuple[str, ...]
    positions: np.ndarray
    """(N, 3) float64."""
    ignored: np.ndarray
    """(N,) bool: a track that matches such a row counts neither way."""
