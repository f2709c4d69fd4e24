"""What passes between nodes, apart from the messages that carry it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from rgbd_tracking.data.tracks import Tracks

Value = TypeVar("Value")


@dataclass(frozen=True)
class Framed(Generic[Value]):
    """A value and the tf frame that it is in."""

    frame: str
    value: Value


class Trail(NamedTuple):
    """Where one person was, oldest first."""

    stamps: np.ndarray
    positions: np.ndarray
    observed: np.ndarray


NO_TRAIL = Trail(np.zeros(0), np.zeros((0, 3)), np.zeros(0, bool))


@dataclass(frozen=True)
class TrackFrame:
    """One frame of tracks, with what is known of each person's past, by id."""

    frame: str
    tracks: Tracks
    headings: np.ndarray
    """(N,) radians about z: the way that each last walked."""
    final: Mapping[int, Trail] = field(default_factory=dict)
    revisable: Mapping[int, Trail] = field(default_factory=dict)
