"""What the synchroniser takes and gives. It reads only the times, never the content."""

import statistics
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple


class StampedFrame(NamedTuple):
    """One frame of a camera or a host."""

    source: str
    stamp: float
    arrival: float
    """On the receiver's clock, which never runs back."""
    content: Any = None


@dataclass(frozen=True)
class FrameSet:
    """The frames of one instant, at most one from each source, in order of the sources' names."""

    stamp: float
    """The mean of their stamps."""
    arrival: float
    """That of the first to arrive."""
    frames: tuple[StampedFrame, ...]

    @classmethod
    def of(cls, frames: list[StampedFrame]) -> "FrameSet":
        first = frames[0].stamp
        stamp = round(first + sum(frame.stamp - first for frame in frames) / len(frames), 6)
        in_order = sorted(frames, key=lambda frame: frame.source)
        return cls(stamp, min(frame.arrival for frame in frames), tuple(in_order))


class FramePeriod:
    """The median step between recent stamps, so that lost or reordered frames do not matter."""

    def __init__(self) -> None:
        self.period = 0.0
        """0 until it is known."""
        self._times: deque[float] = deque(maxlen=10)

    def add(self, time: float) -> None:
        self._times.append(time)
        if steps := [after - before for before, after in pairwise(sorted(set(self._times)))]:
            self.period = statistics.median_low(steps)
