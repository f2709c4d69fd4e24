"""Many frames of tracks as one table, which costs far less to make than the frames do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rgbd_tracking.data.tracks import Tracks


class Footprints(NamedTuple):
    """A row for each person in each frame, oldest first."""

    stamps: np.ndarray
    ids: np.ndarray
    positions: np.ndarray
    observed: np.ndarray

    @classmethod
    def of(cls, frames: Sequence[Tracks]) -> "Footprints":
        if not frames:
            return cls(np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 3)), np.zeros(0, bool))
        return cls(
            np.repeat([frame.stamp for frame in frames], [len(frame.ids) for frame in frames]),
            np.concatenate([frame.ids for frame in frames]),
            np.concatenate([frame.positions for frame in frames]),
            np.concatenate([frame.detection_indices for frame in frames]) >= 0,
        )

    def rows(self, chosen: np.ndarray) -> "Footprints":
        return Footprints(*(column[chosen] for column in self))
