"""Frames as the synchroniser sees them: two times, and contents that it does not open."""

import statistics
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import Any


@dataclass(frozen=True)
class StampedFrame:
    """One camera's frame."""

    camera: str
    stamp: float
    arrival: float
    """On the receiver's clock, which never runs back."""
    content: Any = None


@dataclass(frozen=True)
class FrameSet:
    """Shots of one instant, at most one from each camera, in order of the cameras' names."""

    stamp: float
    """The mean of their stamps."""
    arrival: float
    """That of the first to arrive."""
    shots: tuple[StampedFrame, ...]

    @classmethod
    def of(cls, shots: list[StampedFrame]) -> "FrameSet":
        first = shots[0].stamp
        stamp = round(first + sum(shot.stamp - first for shot in shots) / len(shots), 6)
        in_order = sorted(shots, key=lambda shot: shot.camera)
        return cls(stamp, min(shot.arrival for shot in shots), tuple(in_order))


class FramePeriod:
    """The usual step in a series of times, unmoved by a few that are missing or out of order."""

    def __init__(self) -> None:
        self.period = 0.0
        """0 until it is known."""
        self._times: deque[float] = deque(maxlen=10)

    def add(self, time: float) -> None:
        self._times.append(time)
        ordered = sorted(set(self._times))
        if len(ordered) > 1:
            steps = (after - before for before, after in pairwise(ordered))
            self.period = statistics.median_low(steps)
