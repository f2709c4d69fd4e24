"""Holds what belongs to a frame until its tracks leave the window."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from typing import Generic, TypeVar

from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.pipeline import Step

Held = TypeVar("Held")

_MAX_WAIT = 30.0
"""Seconds. A frame that the tracker dropped never becomes final."""


class FinalFrames(ABC, Generic[Held]):
    """Follows a run, and is handed each frame's final tracks with what it kept of that frame."""

    def __init__(self) -> None:
        self._waiting: OrderedDict[float, Held] = OrderedDict()

    @abstractmethod
    def hold(self, step: Step) -> Held:
        """What to keep of a frame that has just arrived."""

    @abstractmethod
    def finish(self, tracks: Tracks, held: Held | None) -> None:
        """Take a frame that will not change again."""

    def add(self, step: Step) -> None:
        """Take what the pipeline made of the next capture."""
        stamp = step.detections.stamp
        self._waiting[stamp] = self.hold(step)
        for tracks in step.update.final:
            self.add_final(tracks)
        while step.update.current is not None and self._waiting:
            if abs(next(iter(self._waiting)) - stamp) <= _MAX_WAIT:
                break
            self._waiting.popitem(last=False)

    def add_final(self, tracks: Tracks) -> None:
        """Take a frame that flushing the tracker made final."""
        self.finish(tracks, self._waiting.pop(tracks.stamp, None))
