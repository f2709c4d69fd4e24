"""Tells a loop from a late camera, a wrong clock and a stray stamp."""

import statistics
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.sensors.sync.frame_sets import StampedFrame

_PERSISTENT = 1.0
"""Seconds out of step after which a camera's clock is blamed."""
_QUIET = 2.0
"""Seconds of silence after which a camera no longer has a say in what time it is."""
_YOUNG = 3.0
"""Seconds for which the time that the first camera gave may still be outvoted."""
NO_DELAY = 10.0
"""Seconds. Stamps that are further behind than this are from another clock, not delayed."""
_MAX_STRAYS = 64


@dataclass
class _Clock:
    offset: float = 0.0
    last: StampedFrame | None = None
    strays: deque[StampedFrame] = field(default_factory=deque)
    """The latest shots, if they are out of step."""
    stray_since: float = 0.0
    jumped: bool = False
    """Whether the strays began with a break in the camera's own stamps."""


class Timeline:
    """The time that the cameras agree on, to within `slack` seconds.

    A shot that is out of step is held back. If the other cameras go the same way, time has jumped
    and nothing is lost. If they do not, the camera is left out, since merging frames of different
    moments would double everyone who moves.
    """

    def __init__(self, slack: float, diagnostics: Diagnostics) -> None:
        self._slack = slack
        self._diagnostics = diagnostics
        self._clocks: defaultdict[str, _Clock] = defaultdict(_Clock)
        self._newest: StampedFrame | None = None
        self._began = 0.0

    def admit(self, shot: StampedFrame) -> tuple[list[StampedFrame], float]:
        """The shots that may now go on, and the seconds by which time jumped just before them."""
        clock = self._clocks[shot.camera]
        shot = replace(shot, stamp=round(shot.stamp + clock.offset, 6))
        previous, clock.last = clock.last, shot
        if self._newest is None:
            self._newest, self._began = shot, shot.arrival
        if self._in_step(shot, self._newest):
            self._drop_strays(clock, keep=0)
            self._newest = shot if shot.stamp >= self._newest.stamp else self._newest
            return [shot], 0.0
        if clock.strays and shot.stamp <= clock.strays[-1].stamp - self._slack:
            self._drop_strays(clock, keep=0)
        if not clock.strays:
            clock.stray_since = shot.arrival
            clock.jumped = previous is not None and not self._in_step(shot, previous)
        clock.strays.append(shot)
        recent = sum(shot.arrival - stray.arrival <= _QUIET for stray in clock.strays)
        self._drop_strays(clock, keep=min(max(recent, 2), _MAX_STRAYS))
        return self._judge(clock, shot, self._newest) if len(clock.strays) > 1 else ([], 0.0)

    def is_out_of_step(self, camera: str) -> bool:
        """Whether the camera's latest shot was held back."""
        return camera in self._clocks and bool(self._clocks[camera].strays)

    def close(self) -> None:
        """Count what is still held back as dropped."""
        for clock in self._clocks.values():
            self._drop_strays(clock, keep=0)

    def _in_step(self, shot: StampedFrame, other: StampedFrame) -> bool:
        elapsed = max(shot.arrival - other.arrival, 0.0)
        return -self._slack <= shot.stamp - other.stamp <= self._slack + elapsed

    def _judge(
        self, clock: _Clock, shot: StampedFrame, newest: StampedFrame
    ) -> tuple[list[StampedFrame], float]:
        quiet = self._slack if clock.jumped else _QUIET
        clocks = self._clocks.values()
        going = [c for c in clocks if c.strays and self._in_step(shot, c.strays[-1])]
        staying = sum(
            not c.strays and c.last is not None and shot.arrival - c.last.arrival < quiet
            for c in clocks
        )
        may_outvote = clock.jumped or shot.arrival - self._began < _YOUNG
        if not staying or (may_outvote and len(going) > staying):
            shots = sorted((stray for c in going for stray in c.strays), key=lambda s: s.arrival)
            for other in going:
                other.strays.clear()
            self._newest = max(shots, key=lambda stray: stray.stamp)
            return shots, shot.stamp - newest.stamp
        if shot.arrival - clock.stray_since >= _PERSISTENT:
            lead = statistics.median(stray.stamp - stray.arrival for stray in clock.strays)
            self._blame(clock, shot, lead - (newest.stamp - newest.arrival), staying)
        return [], 0.0

    def _blame(self, clock: _Clock, shot: StampedFrame, lead: float, others: int) -> None:
        side = "ahead of" if lead > 0 else "behind"
        fact = f"the stamps of camera {shot.camera} are {abs(lead):.2f} s {side} the others'"
        setting = f"cameras.{shot.camera}.time_offset"
        if abs(lead) > NO_DELAY or (lead > 0 and others > 1):
            clock.offset -= lead
            self._diagnostics.note(
                f"{fact}, so its frames are matched by when they arrive; synchronise the clocks "
                f"or set {setting}",
                setting,
            )
        else:
            advice = f"if its clock is wrong, synchronise it or add {-lead:.2f} to {setting}"
            text = f"{fact}, so it is left out; {advice}; if it is delayed, raise input.max_wait"
            self._diagnostics.report(setting, text, shot.arrival)

    def _drop_strays(self, clock: _Clock, keep: int) -> None:
        while len(clock.strays) > keep:
            clock.strays.popleft()
            self._diagnostics.counters["frames_out_of_step"] += 1
