"""Keeps any tracker sane when time jumps back."""

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.tracking.tracker import Tracker, Update

_MIN_JUMP = 1.0


class ClockGuard(Tracker):
    """Tells a recording that loops from one message with a stray stamp.

    A frame from before the window is held back. If the next frame follows on from it, time has
    restarted: the tracker is flushed and takes both. Otherwise it is dropped and counted.
    """

    def __init__(self, tracker: Tracker, window: float) -> None:
        super().__init__()
        self.counters = tracker.counters
        self._tracker = tracker
        self._jump = max(window, _MIN_JUMP)
        self._newest = float("-inf")
        self._held: Detections | None = None

    def update(self, detections: Detections) -> Update:
        if detections.stamp >= self._newest - self._jump:
            self._drop_held()
            self._newest = max(self._newest, detections.stamp)
            return self._tracker.update(detections)
        if self._held is None or detections.stamp <= self._held.stamp:
            self._drop_held()
            self._held = detections
            return Update(None, ())
        self.counters["clock_resets"] += 1
        held, self._held = self._held, None
        final = self._tracker.flush() + self._tracker.update(held).final
        self._newest = detections.stamp
        update = self._tracker.update(detections)
        return Update(update.current, final + update.final)

    def flush(self) -> tuple[Tracks, ...]:
        self._drop_held()
        self._newest = float("-inf")
        return self._tracker.flush()

    def revisable(self) -> tuple[Tracks, ...]:
        return self._tracker.revisable()

    def _footprints(self) -> Footprints:
        return self._tracker._footprints()

    def warm_up(self) -> None:
        self._tracker.warm_up()

    def _drop_held(self) -> None:
        if self._held is not None:
            self.counters["frames_too_late"] += 1
            self._held = None
