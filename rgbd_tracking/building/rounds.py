"""Groups many hosts' frames into rounds, at a cost that grows only as the hosts do."""

import math
import statistics
from bisect import bisect_left, insort
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.sensors.sync.frame_sets import FrameSet, StampedFrame

_SPAN = 0.75
"""Periods on each side of a round's middle. Rounds overlap, so that jitter splits no host's run."""
_PERIODS = 1 / 120, 1.0
_FIRST_PERIOD = 1 / 30
_LEAST_PATIENCE = 0.1
_AHEAD = 1.0
"""Seconds beyond all that has come, at which a stamp is from another time."""
_QUIET = 0.3
"""Seconds of silence, beyond its period, after which a host has no say in what time it is."""
_MAX_WAITING = 64
_REMEMBERED = 1024
_STAMP = attrgetter("stamp")


@dataclass
class _Queue:
    patience: float
    shots: list[StampedFrame] = field(default_factory=list)
    stamps: deque[float] = field(default_factory=lambda: deque(maxlen=8))
    period: float = 0.0
    taken: float = -math.inf
    heard: float = -math.inf
    awaited: bool = False
    swaps: bool = False
    """Whether its frames have ever come out of order, so that a gap may yet be filled."""
    strays: int = 0
    """How many of its latest frames, in a row, fitted no round."""


class Rounds:
    """Rounds come at the rate of the faster hosts, with at most one frame from each.

    A host is awaited for as long as it has ever needed, up to `max_wait`. Once it has failed to
    come it holds nobody up, until it is back. The hosts need not expose at the same moments.
    """

    def __init__(self, max_wait: float, diagnostics: Diagnostics) -> None:
        self._max_wait, self._diagnostics = max_wait, diagnostics
        self._queues: dict[str, _Queue] = {}
        self.period = _FIRST_PERIOD
        self._count = 0
        self._newest: StampedFrame | None
        self._restart()

    def add(self, shot: StampedFrame) -> None:
        """`shot.camera` is the host."""
        queue = self._queues.get(shot.camera)
        if queue is None:
            queue = self._queues[shot.camera] = _Queue(min(_LEAST_PATIENCE, self._max_wait))
        queue.heard = shot.arrival
        queue.swaps |= bool(queue.stamps) and 0 < queue.stamps[-1] - shot.stamp < self._max_wait
        queue.stamps.append(shot.stamp)
        if len(queue.stamps) in (2, 3, 5):
            self._measure_periods()
        newest = self._newest or shot
        if shot.stamp - newest.stamp > _AHEAD + max(shot.arrival - newest.arrival, 0):
            self._stray(queue, shot, f"{shot.stamp - newest.stamp:.1f} s ahead of", "its clock")
        elif shot.stamp < self._next - _SPAN * self.period or shot.stamp <= queue.taken:
            self._miss(queue, shot, newest)
        else:
            insort(queue.shots, shot, key=_STAMP)
            queue.awaited, queue.strays = True, 0
            self._newest = shot if shot.stamp >= newest.stamp else newest

    def forget(self, host: str) -> None:
        self._queues.pop(host, None)

    def release(self, now: float, *, everything: bool = False) -> list[FrameSet]:
        """The rounds that need wait no longer, in order."""
        groups, is_outvoted = [], self._is_outvoted(now)
        while group := self._round(now, everything or is_outvoted):
            groups.append(group)
        if is_outvoted:
            self._diagnostics.counters["time_jumps"] += 1
            self._diagnostics.note(
                "most hosts' stamps have jumped, as when a bag loops; following them"
            )
            self._restart()
        return groups

    def _restart(self) -> None:
        self._next = self._released = -math.inf
        self._newest = None
        self._past: list[tuple[float, float]] = []
        """Each round's stamp, and when it began to wait."""
        for queue in self._queues.values():
            queue.taken, queue.awaited, queue.strays = -math.inf, queue.strays > 0, 0

    def _miss(self, queue: _Queue, shot: StampedFrame, newest: StampedFrame) -> None:
        """Its round has gone: learn how long to wait next time."""
        index = bisect_left(self._past, (shot.stamp - _SPAN * self.period,))
        stamp, opened = self._past[min(index, len(self._past) - 1)]
        lateness = shot.arrival - opened + max(stamp - shot.stamp - self.period, 0)
        if lateness > self._max_wait:
            gap = f"{newest.stamp - shot.stamp:.1f} s behind"
            self._stray(queue, shot, gap, "its load and its clock, or raise input.max_wait")
        elif queue.awaited:
            self._diagnostics.counters["frames_surplus"] += 1
        else:
            self._diagnostics.counters["frames_late"] += 1
            queue.patience = min(max(queue.patience, 1.5 * lateness), self._max_wait)
            queue.awaited, queue.strays, queue.taken = True, 0, max(queue.taken, shot.stamp)

    def _stray(self, queue: _Queue, shot: StampedFrame, gap: str, advice: str) -> None:
        queue.strays += 1
        text = f"host {shot.camera} is {gap} the others, so it is left out: check {advice}"
        self._diagnostics.report(f"{shot.camera} strays", text, shot.arrival, "frames_out_of_step")

    def _is_outvoted(self, now: float) -> bool:
        votes = [
            queue.strays > 1
            for queue in self._queues.values()
            if now - queue.heard < _QUIET + queue.period
        ]
        return 2 * sum(votes) > len(votes)

    def _round(self, now: float, force: bool) -> FrameSet | None:
        waiting = [queue for queue in self._queues.values() if queue.shots]
        if not waiting:
            return None
        middle, span = self._next, _SPAN * self.period
        if (earliest := min(queue.shots[0].stamp for queue in waiting)) > middle + span:
            middle = earliest
        present = [queue for queue in waiting if queue.shots[0].stamp <= middle + span]
        due = [
            queue
            for queue in self._queues.values()
            if queue.awaited
            and (not queue.shots or (queue.swaps and queue.shots[0].stamp > middle + span))
            and queue.taken + queue.period <= middle + self.period / 2
        ]
        opened = statistics.median_low(queue.shots[0].arrival for queue in present)
        if due and not force and max(len(queue.shots) for queue in waiting) < _MAX_WAITING:
            # A few whose stamps run ahead must not make all the others seem late.
            since = opened if len(present) > len(due) else max(opened, self._released)
            if any(now - since < queue.patience + self.period for queue in due):
                return None
        for queue in due:
            queue.awaited = False
        self._released = now
        return self._take(present, opened)

    def _take(self, present: list[_Queue], opened: float) -> FrameSet:
        shots = [queue.shots.pop(0) for queue in present]
        group = FrameSet.of(shots)
        self._past.append((group.stamp, opened))
        del self._past[:-_REMEMBERED]
        self._count += 1
        if self._count % 8 == 0:
            self._measure_periods()
        self._next = group.stamp + self.period
        for queue, shot in zip(present, shots, strict=True):
            queue.taken = shot.stamp
        start = self._next - _SPAN * self.period
        for queue in self._queues.values():
            while queue.shots and (
                queue.shots[0].stamp < start or queue.shots[0].stamp <= queue.taken
            ):
                queue.taken = max(queue.taken, queue.shots.pop(0).stamp)
                self._diagnostics.counters["frames_surplus"] += 1
        return group

    def _measure_periods(self) -> None:
        for queue in self._queues.values():
            stamps = sorted(set(queue.stamps))
            steps = sorted(after - before for before, after in pairwise(stamps))
            queue.period = min(steps[(len(steps) - 1) // 2], _PERIODS[1]) if steps else 0.0
        periods = sorted(
            each.period for each in self._queues.values() if each.awaited and each.period
        )
        if periods:
            self.period = max(periods[len(periods) // 4], _PERIODS[0])
