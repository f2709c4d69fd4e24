"""Groups shots by stamp, waiting for a camera only while it can be expected to deliver."""

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.sensors.sync.frame_sets import FramePeriod, FrameSet, StampedFrame
from rgbd_tracking.sensors.sync.timeline import NO_DELAY, Timeline

MAX_WAITING = 64
"""Shots from one camera. Beyond this the oldest goes on at once, which bounds the memory."""
_LOOP = 1.0
"""Seconds back that make a new start and not merely old frames."""
_MAX_GAP_WAIT = 0.25
"""Seconds for which a shot waits for its missing predecessor, in case the two were swapped."""


@dataclass
class _Queue:
    shots: list[StampedFrame] = field(default_factory=list)
    """In order of stamp."""
    rhythm: FramePeriod = field(default_factory=FramePeriod)
    heard: float | None = None
    """The latest arrival."""
    released: float = -math.inf
    """The stamp of the last shot that went on."""


class Synchroniser:
    """Gives groups in order of stamp, each within `max_wait` of its first shot's arrival.

    `tolerance` bounds a group's spread. Every shot waits `hold` seconds for any older one.
    """

    def __init__(
        self, tolerance: float, max_wait: float, diagnostics: Diagnostics, hold: float = 0
    ) -> None:
        self._tolerance, self._max_wait, self._hold = tolerance, max_wait, hold
        self._diagnostics = diagnostics
        self._timeline = Timeline(max_wait, diagnostics)
        self._queues: dict[str, _Queue] = {}
        self._began: float | None = None
        self._released = -math.inf

    def expect(self, cameras: Iterable[str]) -> None:
        """Name the cameras, so that even the first group waits for all of them."""
        self._queues = {name: self._queues.get(name) or _Queue() for name in cameras}

    def add(self, shot: StampedFrame) -> list[FrameSet] | None:
        """Take a shot. If time has started afresh, returns the groups left from before."""
        self._began = shot.arrival if self._began is None else self._began
        shots, jump = self._timeline.admit(shot)
        leftover = None
        if jump and self._released == -math.inf:
            near = abs(jump) < NO_DELAY
            self._discard_all_but({admitted.camera for admitted in shots if near})
        if jump < -_LOOP:
            leftover = self._take(shot.arrival, force=True)
            self._restart()
        for admitted in shots:
            self._enqueue(admitted)
        return leftover

    def poll(self, now: float) -> list[FrameSet]:
        """The groups that need wait no longer."""
        return self._take(now, force=False)

    def flush(self, now: float) -> list[FrameSet]:
        """All the groups that are left."""
        self._timeline.close()
        return self._take(now, force=True)

    def _discard_all_but(self, cameras: set[str]) -> None:
        """The camera that spoke first was outvoted, so its shots are from another time."""
        for name, queue in self._queues.items():
            if name not in cameras and queue.shots:
                self._diagnostics.counters["frames_out_of_step"] += len(queue.shots)
                queue.shots.clear()

    def _restart(self) -> None:
        if self._released > -math.inf:
            self._diagnostics.counters["time_jumps"] += 1
            self._diagnostics.note("time jumped back, as when a bag loops; starting afresh")
        self._released = -math.inf
        for queue in self._queues.values():
            queue.released, queue.rhythm = -math.inf, FramePeriod()

    def _enqueue(self, shot: StampedFrame) -> None:
        queue = self._queues.setdefault(shot.camera, _Queue())
        queue.heard = shot.arrival
        name = f"camera {shot.camera}"
        if shot.stamp == queue.released or any(shot.stamp == s.stamp for s in queue.shots):
            text = f"{name} repeats the stamp {shot.stamp:.6f}; only the first such frame is used"
            self._diagnostics.report(f"{name} repeats", text, shot.arrival, "frames_repeated")
            return
        queue.rhythm.add(shot.stamp)
        if shot.stamp <= max(self._released, queue.released):
            age = max(self._released, queue.released) - shot.stamp
            text = f"{name} sent a frame {age:.3f} s older than those already merged; it is dropped"
            self._diagnostics.report(f"{name} late", text, shot.arrival, "frames_late")
            queue.released = max(queue.released, shot.stamp)
        else:
            insort(queue.shots, shot, key=lambda queued: queued.stamp)

    def _take(self, now: float, *, force: bool) -> list[FrameSet]:
        groups = []
        while fronts := [queue.shots[0] for queue in self._queues.values() if queue.shots]:
            shots, next_round = self._round(sorted(fronts, key=lambda shot: shot.stamp))
            full = any(len(queue.shots) > MAX_WAITING for queue in self._queues.values())
            if not (force or full) and self._should_wait(shots, next_round, now):
                break
            group = FrameSet.of(_before_widest_gap(shots, next_round))
            for shot in group.shots:
                queue = self._queues[shot.camera]
                queue.released = queue.shots.pop(0).stamp
            self._released = group.stamp
            groups.append(group)
        return groups

    def _round(self, fronts: list[StampedFrame]) -> tuple[list[StampedFrame], float]:
        """The earliest shots up to where any of their cameras shoots again, and that stamp."""
        shots: list[StampedFrame] = []
        next_round = math.inf
        for shot in fronts:
            if shot.stamp >= next_round or shot.stamp - fronts[0].stamp > self._tolerance + 1e-6:
                break
            shots.append(shot)
            queue = self._queues[shot.camera]
            following = queue.shots[1].stamp if len(queue.shots) > 1 else math.inf
            next_round = min(next_round, following, shot.stamp + (queue.rhythm.period or math.inf))
        return shots, next_round

    def _should_wait(self, shots: list[StampedFrame], next_round: float, now: float) -> bool:
        waited = now - min(shot.arrival for shot in shots)
        if waited >= self._max_wait:
            return False
        if waited < self._hold or any(self._follows_gap(shot, now) for shot in shots):
            return True
        end = min(next_round, shots[0].stamp + self._tolerance)
        return any(
            not queue.shots and self._is_due(name, queue, end, now)
            for name, queue in self._queues.items()
        )

    def _follows_gap(self, shot: StampedFrame, now: float) -> bool:
        queue = self._queues[shot.camera]
        period = queue.rhythm.period
        missing = 1.5 * period < shot.stamp - queue.released < self._max_wait
        return missing and now - shot.arrival < min(2.5 * period, _MAX_GAP_WAIT)

    def _is_due(self, name: str, queue: _Queue, end: float, now: float) -> bool:
        """Whether a camera with nothing waiting may still deliver a stamp before `end`."""
        if queue.heard is None:
            return self._began is not None and now - self._began < self._max_wait
        period = queue.rhythm.period
        # By stamps too: if all cameras have paused, as on a busy machine, none has fallen silent.
        alive = min(now - queue.heard, self._released - queue.released) < self._max_wait + period
        due = queue.released + 0.9 * period <= end
        return alive and due and not self._timeline.is_out_of_step(name)


def _before_widest_gap(shots: list[StampedFrame], next_round: float) -> list[StampedFrame]:
    """Cameras' shots repeat in a cycle, and cutting it at its widest gap gives the least spread.

    The cut only moves for a clear gain, or jitter would keep splitting evenly spaced cameras.
    """
    gaps = [after.stamp - before.stamp for before, after in pairwise(shots)]
    margin = 0.25 * (next_round - shots[0].stamp)
    if gaps and max(gaps) > next_round - shots[-1].stamp + margin:
        return shots[: gaps.index(max(gaps)) + 1]
    return shots
