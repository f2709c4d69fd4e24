"""Who is with whom."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Group:
    """Two or more people who walk or stand together."""

    id: int
    track_ids: tuple[int, ...]
    positions: np.ndarray
    """(N, 3): where each member is."""
    velocity: np.ndarray
    """(3,): the members' mean."""
    age: float
    """Seconds since it formed."""

    @property
    def centre(self) -> np.ndarray:
        return self.positions.mean(axis=0)


@dataclass(frozen=True)
class Groups:
    """The groups in one frame, in order of id."""

    stamp: float
    groups: tuple[Group, ...] = ()
