"""Holds what belongs to a frame until its tracks leave the window."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from typing import Generic, TypeVar

from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.pipeline import Step

Held = TypeVar("Held")

_MAX_WAITING = 450
"""More than a window holds. A frame that the tracker dropped never becomes final."""


class FinalFrames(ABC, Generic[Held]):
    """Follows a run, and is handed each frame's final tracks with what it kept of that frame.

    Pictures are drawn in the stages' own frame, in which nothing jumps.
    """

    def __init__(self) -> None:
        self._waiting: OrderedDict[float, Held] = OrderedDict()

    @abstractmethod
    def hold(self, step: Step) -> Held:
        """What to keep of a frame that has just arrived."""

    @abstractmethod
    def finish(self, frame: FinalFrame, held: Held | None) -> None:
        """Take a frame that will not change again."""

    def add(self, step: Step) -> None:
        """Take what the pipeline made of the next capture."""
        if step.capture.is_blind:
            return
        step = step.grounded or step
        stamp = step.detections.stamp
        self._waiting[stamp] = self.hold(step)
        for frame in step.results.final:
            self.add_final(frame)
        while len(self._waiting) > _MAX_WAITING:
            self._waiting.popitem(last=False)

    def add_final(self, frame: FinalFrame) -> None:
        """Take a frame that flushing the tracker made final."""
        stamp = frame.local.stamp
        while stamp in self._waiting and next(iter(self._waiting)) < stamp:
            self._waiting.popitem(last=False)
        self.finish(frame, self._waiting.pop(stamp, None))
