"""Decides by majority whether time has jumped, or one source is late or has a wrong clock."""

import statistics
from collections import defaultdict, deque
from dataclasses import dataclass, field

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.time_jumps import JUMP
from rgbd_tracking.sensors.sync.frame_sets import StampedFrame

MAX_DELAY = 10.0
"""Seconds. Stamps that are further behind than this are from another clock, not delayed."""
_REPORT_AFTER = 1.0
"""Seconds for which a source is out of step before it is reported or corrected."""
_VOTE_TIMEOUT = 2.0
"""Seconds of silence after which a source has no vote."""
_START_UP = 3.0
"""Seconds in which a majority overrules the first source, though no stamps have jumped."""
_MAX_HELD = 64


@dataclass
class _Source:
    offset: float = 0.0
    last: StampedFrame | None = None
    held: deque[StampedFrame] = field(default_factory=deque)
    """Its latest frames, if they are out of step."""
    held_since: float = 0.0
    jumped: bool = False
    """Whether those began with a jump in its own stamps."""


class CommonClock:
    """The time that the sources agree on, to within `tolerance` seconds.

    A frame that is out of step is held back. If most sources go the same way, time has jumped and
    nothing is lost. If they do not, the source is left out, since merging frames of different
    moments would double everyone who moves. If it `corrects_clocks`, a source that is clearly on
    another clock is given an offset instead. `kind` is what messages call a source.
    """

    def __init__(
        self, tolerance: float, diagnostics: Diagnostics, kind: str, *, corrects_clocks: bool
    ) -> None:
        self._tolerance, self._diagnostics = tolerance, diagnostics
        self._kind, self._corrects_clocks = kind, corrects_clocks
        self._sources: defaultdict[str, _Source] = defaultdict(_Source)
        self._newest: StampedFrame | None = None
        self._began = 0.0

    def admit(self, frame: StampedFrame) -> tuple[list[StampedFrame], float]:
        """The frames that may now go on, and the seconds by which time jumped just before them."""
        source = self._sources[frame.source]
        frame = frame._replace(stamp=round(frame.stamp + source.offset, 6))
        previous, source.last = source.last, frame
        if self._newest is None:
            self._newest, self._began = frame, frame.arrival
        if self._in_step(frame, self._newest):
            self._drop_held(source, keep=0)
            self._newest = frame if frame.stamp >= self._newest.stamp else self._newest
            return [frame], 0.0
        if source.held and frame.stamp <= source.held[-1].stamp - self._tolerance:
            self._drop_held(source, keep=0)
        if not source.held:
            source.held_since = frame.arrival
            source.jumped = previous is not None and not self._in_step(frame, previous)
        source.held.append(frame)
        recent = sum(frame.arrival - each.arrival <= _VOTE_TIMEOUT for each in source.held)
        self._drop_held(source, keep=min(max(recent, 2), _MAX_HELD))
        return self._vote(source, frame, self._newest) if len(source.held) > 1 else ([], 0.0)

    def age(self, stamp: float) -> float:
        """Seconds by which a stamp is behind the newest."""
        return self._newest.stamp - stamp if self._newest else 0.0

    def is_out_of_step(self, name: str) -> bool:
        """Whether the source's latest frame was held back."""
        return name in self._sources and bool(self._sources[name].held)

    def forget(self, name: str) -> None:
        self._sources.pop(name, None)

    def close(self) -> None:
        """Count what is still held back as dropped."""
        for source in self._sources.values():
            self._drop_held(source, keep=0)

    def _in_step(self, frame: StampedFrame, other: StampedFrame) -> bool:
        # A lone source has no other to stay close to, so only a real jump is in doubt.
        ahead = max(self._tolerance, JUMP) if len(self._sources) == 1 else self._tolerance
        elapsed = max(frame.arrival - other.arrival, 0.0)
        return -self._tolerance <= frame.stamp - other.stamp <= ahead + elapsed

    def _vote(
        self, source: _Source, frame: StampedFrame, newest: StampedFrame
    ) -> tuple[list[StampedFrame], float]:
        timeout = self._tolerance if source.jumped else _VOTE_TIMEOUT
        sources = self._sources.values()
        agreeing = [s for s in sources if s.held and self._in_step(frame, s.held[-1])]
        opposing = sum(
            not s.held and s.last is not None and frame.arrival - s.last.arrival < timeout
            for s in sources
        )
        is_early = frame.arrival - self._began < _START_UP
        majority_wins = source.jumped or is_early or not self._corrects_clocks
        if not opposing or (majority_wins and len(agreeing) > opposing):
            frames = sorted((each for s in agreeing for each in s.held), key=lambda f: f.arrival)
            for other in agreeing:
                other.held.clear()
            self._newest = max(frames, key=lambda each: each.stamp)
            return frames, frame.stamp - newest.stamp
        if frame.arrival - source.held_since >= _REPORT_AFTER:
            lead = statistics.median(each.stamp - each.arrival for each in source.held)
            self._correct_or_report(frame, lead - (newest.stamp - newest.arrival), opposing)
        return [], 0.0

    def _correct_or_report(self, frame: StampedFrame, lead: float, others: int) -> None:
        name, side = f"{self._kind} {frame.source}", "ahead of" if lead > 0 else "behind"
        fact = f"the stamps of {name} are {abs(lead):.2f} s {side} the others'"
        advice = "synchronise the clocks"
        if self._kind == "camera":
            advice += f" or add {-lead:.2f} to cameras.{frame.source}.time_offset"
        if self._corrects_clocks and (abs(lead) > MAX_DELAY or (lead > 0 and others > 1)):
            self._sources[frame.source].offset -= lead
            text = f"{fact}, so its frames are matched by when they arrive; {advice}"
            self._diagnostics.note(text, f"{name} clock")
        else:
            text = f"{fact}, so it is left out; {advice}; if it is delayed, raise input.max_wait"
            self._diagnostics.report(f"{name} clock", text, frame.arrival)

    def _drop_held(self, source: _Source, keep: int) -> None:
        while len(source.held) > keep:
            source.held.popleft()
            self._diagnostics.counters["frames_out_of_step"] += 1
