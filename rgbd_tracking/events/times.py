"""From frames' stamps to the time of day, and from that to local hours and days."""

from collections import deque
from collections.abc import Callable
from datetime import datetime, timezone, tzinfo
from typing import Literal

from rgbd_tracking.base.time_jumps import JUMP
from rgbd_tracking.events.database import QUARTER

Period = Literal["hour", "day"]

_TOLERANCE = 10.0
"""Seconds by which the frames' time may stray from the computer's before it is set again."""
_MAX_REVISABLE = 10_000
"""More frames than any tracker's window holds."""


class WallClock:
    """Gives each frame the time at which this computer saw it, in seconds since 1970 UTC.

    Stamps that agree with the computer's clock are used as they are. Others, such as those of a
    recording, a simulation or a camera's own clock, are shifted so that the newest frame is now.
    """

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._stamp = self._shift = self._final_shift = 0.0
        self._revisable: deque[tuple[float, float]] = deque(maxlen=_MAX_REVISABLE)

    def of_current(self, stamp: float) -> float:
        """For the newest frame, as it arrives."""
        behind = self._now() - stamp
        if abs(behind - self._shift) > _TOLERANCE or stamp < self._stamp - JUMP:
            self._shift = behind if abs(behind) > _TOLERANCE else 0.0
        self._stamp = stamp
        self._revisable.append((stamp, self._shift))
        return stamp + self._shift

    def of_counted(self, stamp: float) -> float:
        """For a moment at or shortly before the final frame that was last asked about."""
        return stamp + self._final_shift

    def of_final(self, stamp: float) -> float:
        """A final frame keeps the time that it had when it was new, even if stamps have jumped."""
        for index, (known, shift) in enumerate(self._revisable):
            if known == stamp:
                self._final_shift = shift
                for _ in range(index + 1):
                    self._revisable.popleft()
                break
        return self.of_counted(stamp)


def local_time(time: float, zone: tzinfo | None) -> datetime:
    """In `zone`, or with None in the computer's."""
    return datetime.fromtimestamp(time, timezone.utc).astimezone(zone)


def iso_time(time: float, zone: tzinfo | None, precision: str = "milliseconds") -> str:
    """As in 2025-03-30T02:00:00.000+01:00."""
    return local_time(time, zone).isoformat(timespec=precision)


def quarters_of(quarter: int, period: Period, zone: tzinfo | None) -> range:
    """All the quarters of the local hour or day that this one is in.

    When the clocks go back, the repeated hour is two periods, and the day has 25 hours.
    """

    def label(each: int) -> object:
        moment = local_time(each * QUARTER, zone)
        return moment.date() if period == "day" else (moment.hour, moment.utcoffset())

    own, first, end = label(quarter), quarter, quarter + 1
    while label(first - 1) == own:
        first -= 1
    while label(end) == own:
        end += 1
    return range(first, end)
