"""Checks on an incoming frame: whether it is too crowded, and whether it is 2D or 3D."""

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import Detections

_FLAT_SPREAD = 1.0
"""The spread of z within one frame, in metres, above which `auto` chooses 3D."""
_CELL_KEYS = np.array([1, 1j, 2**-20])
_CLOSE_PAIRS, _CLOSE_PAIRS_EACH = 5000, 3
"""A frame may hold this many close pairs, and this many more for each detection."""
_CROWDING_SIDE = 12.5
"""The side of the squares in which pairs are counted, in `tracker.position_noise`."""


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


class Space:
    """Decides whether z counts, as `tracker.space` says."""

    def __init__(self, choice: str) -> None:
        self._automatic = choice == "auto"
        self.dimensions = 3 if choice == "3d" else 2

    def update(self, detections: Detections) -> int:
        """The number of dimensions from this frame on. Once 3, it stays 3."""
        undecided = self._automatic and self.dimensions == 2 and len(detections) > 1
        if undecided and np.ptp(detections.positions[:, 2]) > _FLAT_SPREAD:
            self.dimensions = 3
        return self.dimensions
