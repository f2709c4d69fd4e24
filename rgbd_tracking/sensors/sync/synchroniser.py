"""Approximate-time synchronisation, which waits for a source only while a frame of it is due."""

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.time_jumps import JUMP
from rgbd_tracking.sensors.sync.common_clock import MAX_DELAY, CommonClock
from rgbd_tracking.sensors.sync.frame_sets import FramePeriod, FrameSet, StampedFrame

MAX_WAITING = 64
"""Frames from one source. Beyond this the oldest goes on at once, which bounds the memory."""
_MAX_GAP_WAIT = 0.25
"""Seconds for which a frame waits for its missing predecessor, in case the two were swapped."""
_STAMP = attrgetter("stamp")


@dataclass
class _Queue:
    timeout: float
    """Seconds for which the others wait for this source."""
    may_reorder: bool
    frames: list[StampedFrame] = field(default_factory=list)
    """In order of stamp."""
    stamps: FramePeriod = field(default_factory=FramePeriod)
    last: StampedFrame | None = None
    """The latest to arrive."""
    released: float = -math.inf
    """The stamp of the last frame that went on."""


class Synchroniser:
    """Gives sets of frames in order of stamp, each within `max_wait` of its first arrival.

    `tolerance` bounds the spread of a set's stamps. Every frame waits `hold` seconds for any older
    one. Given `min_wait`, a source is awaited only for that long until it has needed longer, and
    is taken to deliver in order until it has not: among many sources, one has always just lost a
    frame. `kind` and `corrects_clocks` are those of `CommonClock`.
    """

    def __init__(
        self,
        tolerance: float,
        max_wait: float,
        diagnostics: Diagnostics,
        *,
        hold: float = 0.0,
        min_wait: float = math.inf,
        kind: str = "camera",
        corrects_clocks: bool = True,
    ) -> None:
        self._tolerance, self._max_wait, self._hold = tolerance, max_wait, hold
        self._min_wait, self._diagnostics, self._kind = min(min_wait, max_wait), diagnostics, kind
        self._clock = CommonClock(max_wait, diagnostics, kind, corrects_clocks=corrects_clocks)
        self._queues: dict[str, _Queue] = {}
        self._began, self._released = math.inf, -math.inf

    def expect(self, sources: Iterable[str]) -> None:
        """Name the sources, so that even the first set waits for all of them."""
        self._queues = {name: self._queue(name) for name in sources}

    def forget(self, source: str) -> None:
        self._queues.pop(source, None)
        self._clock.forget(source)

    def add(self, frame: StampedFrame) -> list[FrameSet] | None:
        """Take a frame. If time has jumped back, returns the sets that were left from before."""
        self._began = min(self._began, frame.arrival)
        frames, jump = self._clock.admit(frame)
        leftover = None
        if jump and self._released == -math.inf:
            self._discard_all_but({each.source for each in frames if abs(jump) < MAX_DELAY})
        if jump < -JUMP:
            leftover = self._release(frame.arrival, force=True)
            self._restart()
        for admitted in frames:
            self._enqueue(admitted)
        return leftover

    def poll(self, now: float) -> list[FrameSet]:
        """The sets that need wait no longer."""
        return self._release(now, force=False)

    def flush(self, now: float) -> list[FrameSet]:
        """All the sets that are left."""
        self._clock.close()
        return self._release(now, force=True)

    def _queue(self, source: str) -> _Queue:
        if source not in self._queues:
            self._queues[source] = _Queue(self._min_wait, self._min_wait == self._max_wait)
        return self._queues[source]

    def _discard_all_but(self, sources: set[str]) -> None:
        """The source that delivered first was outvoted, so its frames are from another time."""
        for name, queue in self._queues.items():
            if name not in sources and queue.frames:
                self._diagnostics.counters["frames_out_of_step"] += len(queue.frames)
                queue.frames.clear()

    def _restart(self) -> None:
        if self._released > -math.inf:
            self._diagnostics.counters["time_jumps"] += 1
            self._diagnostics.note("time jumped back, as when a bag loops; starting afresh")
        self._released = -math.inf
        for queue in self._queues.values():
            queue.released, queue.stamps = -math.inf, FramePeriod()

    def _enqueue(self, frame: StampedFrame) -> None:
        queue, name = self._queue(frame.source), f"{self._kind} {frame.source}"
        if queue.last and 0 < queue.last.stamp - frame.stamp < self._max_wait:
            queue.may_reorder = True
        queue.last = frame
        if frame.stamp == queue.released or frame.stamp in map(_STAMP, queue.frames):
            text = f"{name} repeats the stamp {frame.stamp:.6f}; only the first such frame is used"
            self._diagnostics.report(f"{name} repeats", text, frame.arrival, "frames_repeated")
            return
        queue.stamps.add(frame.stamp)
        if (age := max(self._released, queue.released) - frame.stamp) < 0:
            insort(queue.frames, frame, key=_STAMP)
            return
        self._diagnostics.counters["frames_late"] += 1
        queue.released = max(queue.released, frame.stamp)
        if queue.timeout < self._max_wait:
            needed = 1.5 * self._clock.age(frame.stamp)
            queue.timeout = min(max(queue.timeout, needed), self._max_wait)
        else:
            text = f"{name} sent a frame {age:.3f} s older than those already merged; it is dropped"
            self._diagnostics.report(f"{name} late", text, frame.arrival)

    def _release(self, now: float, *, force: bool) -> list[FrameSet]:
        released = []
        while oldest := [queue.frames[0] for queue in self._queues.values() if queue.frames]:
            frames, next_cycle = self._first_cycle(sorted(oldest, key=_STAMP))
            full = any(len(queue.frames) > MAX_WAITING for queue in self._queues.values())
            if not (force or full) and self._should_wait(frames, next_cycle, now):
                break
            released.append(FrameSet.of(_before_widest_gap(frames, next_cycle)))
            self._released = released[-1].stamp
            for frame in released[-1].frames:
                queue = self._queues[frame.source]
                queue.released = queue.frames.pop(0).stamp
        return released

    def _first_cycle(self, oldest: list[StampedFrame]) -> tuple[list[StampedFrame], float]:
        """The earliest frames, up to the next frame of any of their sources; and its stamp."""
        frames: list[StampedFrame] = []
        next_cycle, latest = math.inf, oldest[0].stamp + self._tolerance + 1e-6
        for frame in oldest:
            if frame.stamp >= next_cycle or frame.stamp > latest:
                break
            frames.append(frame)
            queue = self._queues[frame.source]
            following = queue.frames[1].stamp if len(queue.frames) > 1 else math.inf
            next_cycle = min(next_cycle, following, frame.stamp + (queue.stamps.period or math.inf))
        return frames, next_cycle

    def _should_wait(self, frames: list[StampedFrame], next_cycle: float, now: float) -> bool:
        waited = now - min(frame.arrival for frame in frames)
        if waited >= self._max_wait:
            return False
        end = min(next_cycle, frames[0].stamp + self._tolerance)
        return waited < self._hold or any(
            self._has_gap(queue, now) if queue.frames else self._is_due(name, end, waited, now)
            for name, queue in self._queues.items()
        )

    def _is_due(self, name: str, end: float, waited: float, now: float) -> bool:
        """Whether a source with nothing waiting may still deliver a stamp before `end`."""
        queue = self._queues[name]
        if queue.last is None:
            return now - self._began < self._max_wait
        period = queue.stamps.period
        # By stamps too: if all sources have paused, as on a busy machine, none has fallen silent.
        silent_for = min(now - queue.last.arrival, self._released - queue.released)
        is_alive = max(silent_for, waited) < queue.timeout + period
        is_next = queue.released + 0.9 * period <= end
        return is_alive and is_next and not self._clock.is_out_of_step(name)

    def _has_gap(self, queue: _Queue, now: float) -> bool:
        """Whether the frame before a source's oldest is missing, and may still come."""
        frame, period = queue.frames[0], queue.stamps.period
        is_gap = queue.may_reorder and 1.5 * period < frame.stamp - queue.released < self._max_wait
        return is_gap and now - frame.arrival < min(2.5 * period, _MAX_GAP_WAIT)


def _before_widest_gap(frames: list[StampedFrame], next_cycle: float) -> list[StampedFrame]:
    """The sources' frames repeat in a cycle. Cutting it at its widest gap gives the least spread.

    The cut only moves for a clear gain, or jitter would keep splitting evenly spaced sources.
    """
    gaps = [after.stamp - before.stamp for before, after in pairwise(frames)]
    margin = 0.25 * (next_cycle - frames[0].stamp)
    if gaps and max(gaps) > next_cycle - frames[-1].stamp + margin:
        return frames[: gaps.index(max(gaps)) + 1]
    return frames
