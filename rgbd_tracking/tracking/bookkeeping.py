"""What every algorithm does around its tracks: ids, dimensions and output."""

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks

SAME_STAMP = 1e-6
"""Stamps closer than this many seconds are one instant."""

_FLAT_SPREAD = 1.0
_CELL_KEYS = np.array([1, 1j, 2**-20])
_CLOSE_PAIRS, _CLOSE_PAIRS_EACH = 5000, 3
"""A frame may hold this many, and this many more for each detection: the densest crowd's share."""
_CROWDING_SIDE = 12.5
"""Of the squares in which pairs are counted, in `tracker.position_noise`."""


def check_crowding(detections: Detections, position_noise: float, dimensions: int) -> None:
    """Refuse a frame so dense that associating it would take long and mean nothing."""
    most = _CLOSE_PAIRS + _CLOSE_PAIRS_EACH * len(detections)
    if len(detections) ** 2 <= 2 * most:
        return
    side, places = _CROWDING_SIDE * position_noise, detections.positions[:, :dimensions]
    cells = np.floor((places - places.min(axis=0)) / side) @ _CELL_KEYS[:dimensions]
    counts = np.unique(cells, return_counts=True)[1]
    if (pairs := int((counts * (counts - 1)).sum()) // 2) > most:
        raise InputError(
            f"the {len(detections)} detections at {detections.stamp:.3f} s are too crowded to "
            f"track: up to {counts.max()} share a square of {side:.3g} m, making {pairs} close "
            f"pairs where the limit is {most}. Check that positions are in metres and that "
            "duplicates are suppressed; for targets that small, lower tracker.position_noise"
        )


class IdSource:
    """Hands out 1, 2, 3 and so on, each once."""

    def __init__(self) -> None:
        self.last = 0

    def __deepcopy__(self, memo: object) -> "IdSource":
        """A copy of a tracker must not give out an id that the original has shown."""
        return self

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
