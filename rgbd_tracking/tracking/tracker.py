"""The interface that every tracking algorithm implements."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks

SAME_STAMP = 1e-6
"""Stamps closer than this many seconds are one instant."""


@dataclass(frozen=True)
class Update:
    """What a tracker knows after one more frame."""

    current: Tracks | None
    """The new frame. None if it came late, so that the present has not moved."""
    final: tuple[Tracks, ...]
    """Frames that will never change again, oldest first. Each frame is final exactly once."""


class Tracker(ABC):
    """Turns frames of detections into tracks. An id is never given to a second person."""

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        """Notable events, by name. They appear in summary.json and on /diagnostics."""

    @abstractmethod
    def update(self, detections: Detections) -> Update:
        """Take one frame. One that is too late to use is dropped and counted."""

    @abstractmethod
    def flush(self) -> tuple[Tracks, ...]:
        """Finalise the frames that are left and end all tracks. Time may then start anywhere."""

    def revisable(self) -> tuple[Tracks, ...]:
        """The frames that are not yet final, as they now stand, oldest first."""
        return ()

    def _footprints(self) -> Footprints:
        """The positions in `revisable`, as one table. Subclasses may build it faster."""
        return Footprints.of(self.revisable())

    def warm_up(self) -> None:  # noqa: B027
        """Compile or load what the first frame would otherwise wait for."""
