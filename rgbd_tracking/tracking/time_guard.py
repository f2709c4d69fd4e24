"""Protects any tracker from stamps that jump."""

from copy import deepcopy

from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.tracking.tracker import Tracker, Update


class TimeGuard(Tracker):
    """Tells a loop or a pause from one frame with a stray stamp, by the frame that comes next.

    A frame from before the window is held back. If the next follows on from it, time has
    restarted: the tracker is flushed and takes both. Otherwise it is dropped and counted.

    A frame far ahead is tracked at once, but the frames that it makes final are held back, and a
    copy of the tracker is kept. If the next frame is back in the old time, the copy takes over.
    """

    def __init__(self, tracker: Tracker, window: float) -> None:
        super().__init__()
        self.counters = tracker.counters
        self._tracker, self._jumps = tracker, TimeJumps(window)
        self._early: Detections | None = None
        self._checkpoint: Tracker | None = None
        self._withheld: tuple[Tracks, ...] = ()

    def update(self, detections: Detections) -> Update:
        stamp, jumps = detections.stamp, self._jumps
        if self._checkpoint and jumps.refutes_leap(stamp):
            self._tracker, self._checkpoint, self._withheld = self._checkpoint, None, ()
            self.counters["frames_from_the_future"] += 1
        if jumps.is_back(stamp):
            return self._go_back(detections)
        self._drop_early()
        checkpoint = self._copy() if jumps.is_leap(stamp) else None
        update = self._tracker.update(detections)
        jumps.advance(stamp)
        if checkpoint:
            final, self._checkpoint, self._withheld = self._withheld, checkpoint, update.final
        elif jumps.in_doubt and self._checkpoint:
            final, self._withheld = (), self._withheld + update.final
        else:
            final, self._checkpoint, self._withheld = self._withheld + update.final, None, ()
        return Update(update.current, final)

    def flush(self) -> tuple[Tracks, ...]:
        self._drop_early()
        self._jumps.restart()
        final, self._checkpoint, self._withheld = self._withheld, None, ()
        return (*final, *self._tracker.flush())

    def revisable(self) -> tuple[Tracks, ...]:
        return (*self._withheld, *self._tracker.revisable())

    def _footprints(self) -> Footprints:
        return self._tracker._footprints()

    def warm_up(self) -> None:
        self._tracker.warm_up()

    def _go_back(self, detections: Detections) -> Update:
        if self._early is None or detections.stamp <= self._early.stamp:
            self._drop_early()
            self._early = detections
            return Update(None, ())
        self.counters["clock_resets"] += 1
        early, self._early = self._early, None
        final = self.flush() + self.update(early).final
        update = self.update(detections)
        return Update(update.current, final + update.final)

    def _copy(self) -> Tracker | None:
        """None for a user's tracker that holds what cannot be copied, such as an open file."""
        try:
            return deepcopy(self._tracker, {id(self.counters): self.counters})
        except Exception:
            return None

    def _drop_early(self) -> None:
        if self._early is not None:
            self.counters["frames_too_late"] += 1
            self._early = None
