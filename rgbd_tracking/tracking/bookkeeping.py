"""What every algorithm does around its tracks: ids, dimensions and output."""

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks

SAME_STAMP = 1e-6
"""Stamps closer than this many seconds are one instant."""

_FLAT_SPREAD = 1.0


class IdSource:
    """Hands out 1, 2, 3 and so on, each once."""

    def __init__(self) -> None:
        self.last = 0

    def take(self) -> int:
        """The next id."""
        self.last += 1
        return self.last


class Space:
    """Decides whether z counts, as `tracker.space` says."""

    def __init__(self, choice: str) -> None:
        self._automatic = choice == "auto"
        self.dimensions = 3 if choice == "3d" else 2

    def notice(self, detections: Detections) -> int:
        """The number of dimensions from this frame on. Once 3, it stays 3."""
        undecided = self._automatic and self.dimensions == 2 and len(detections) > 1
        if undecided and np.ptp(detections.positions[:, 2]) > _FLAT_SPREAD:
            self.dimensions = 3
        return self.dimensions


def tracks_from_states(
    stamp: float,
    ids: np.ndarray,
    states: np.ndarray,
    detection_indices: np.ndarray,
    radii: np.ndarray,
    heights: np.ndarray,
) -> Tracks:
    """Sort rows by id into `Tracks`. `states` has the dtype `motion.STATE`."""
    order = np.argsort(ids)
    columns = states[order].view(np.float64).reshape(len(ids), states.itemsize // 8)
    return Tracks(
        float(stamp),
        ids[order].astype(np.int64),
        columns[:, 0:3],
        columns[:, 3:6],
        detection_indices[order].astype(np.int64),
        radii[order],
        heights[order],
    )
