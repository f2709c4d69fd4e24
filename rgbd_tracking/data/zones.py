"""Polygons and lines on the floor, and what happens there."""

from dataclasses import dataclass

import numpy as np

KINDS = POLYGON, LINE, IGNORE = "polygon", "line", "ignore"
EVENTS = ENTER, LEAVE, FORWARD, BACKWARD = "enter", "leave", "forward", "backward"


@dataclass(frozen=True)
class Zone:
    """A zone's shape and its counts so far."""

    name: str
    kind: str
    points: np.ndarray
    """(N, 2) float64 in the world: a polygon's corners, or a line's points in order."""
    margin: float
    track_ids: tuple[int, ...] = ()
    """Who is in the polygon."""
    stays: tuple[float, ...] = ()
    """The seconds for which each of them has been."""
    entered: int = 0
    left: int = 0
    time_spent: float = 0.0
    """Seconds, summed over everyone who has been in the polygon."""
    forward: int = 0
    backward: int = 0

    @property
    def occupancy(self) -> int:
        return len(self.track_ids)


@dataclass(frozen=True)
class Zones:
    """Every zone as of one frame, in order of name."""

    stamp: float
    zones: tuple[Zone, ...] = ()


@dataclass(frozen=True)
class ZoneEvent:
    stamp: float
    zone: str
    track_id: int
    event: str
    position: tuple[float, float, float]
    stay: float = 0.0
    """For `LEAVE`, the seconds since `ENTER`."""
