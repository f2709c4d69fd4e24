"""Keeps one camera's keyframes, and runs the floor finder on them as more come."""

import math
from concurrent.futures import Executor, Future
from functools import partial

from rgbd_tracking.data.frames import FrameDetector
from rgbd_tracking.extrinsics.depth_unit import find_floor_and_unit
from rgbd_tracking.extrinsics.floor.finder import FloorEstimate
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.thumbnails import Thumbnail

KEYFRAME_PERIOD = 0.24
"""Seconds: the least between two keyframes."""
_KEPT = 24
_FIRST = 4
"""So many are kept even if nothing changes, to average the noise away."""
_LONGEST_WAIT = 256
"""Keyframes between two estimates, once the buffer is full."""


class KeyframeSearch:
    """With an `executor`, estimates are made there unless the caller has to wait for one."""

    def __init__(self, detect: FrameDetector, executor: Executor | None = None) -> None:
        self._detect, self._executor = detect, executor
        self._keyframes: list[Thumbnail] = []
        self._stamp = -math.inf
        self._added = self._used = 0
        self._running: Future[FloorEstimate | None] | None = None

    @property
    def is_full(self) -> bool:
        return self._used >= _KEPT

    def is_due(self, stamp: float) -> bool:
        return abs(stamp - self._stamp) >= KEYFRAME_PERIOD

    def add(self, image: Thumbnail) -> None:
        """It becomes a keyframe if it shows something new."""
        self._stamp = image.stamp
        if self._keyframes and image.lens != self._keyframes[-1].lens:
            self._keyframes = []
        if len(self._keyframes) < _FIRST or image.differs_from(self._keyframes[-1]):
            self._added += 1
            self._keyframes = [*self._keyframes[1 - _KEPT :], image]

    def poll(self, prior: MountPrior, *, wait: bool = False) -> FloorEstimate | None:
        """A new estimate, if one is due and ready. With `wait`, any new keyframe makes one due."""
        if self._running is None:
            unused = self._added - self._used
            needed = min(max(self._used, _FIRST - 1), 8 if self._added <= _KEPT else _LONGEST_WAIT)
            if not unused or (self._used and unused < needed and not wait):
                return None
            self._used = self._added
            work = partial(find_floor_and_unit, self._keyframes, prior, self._detect)
            if wait or self._executor is None:
                return work()
            self._running = self._executor.submit(work)
        if not (wait or self._running.done()):
            return None
        running, self._running = self._running, None
        return running.result()
