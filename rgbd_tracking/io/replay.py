"""Plays a recording again and again, and at its own pace."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from rgbd_tracking.data.frames import Capture

_BETWEEN_PASSES = 60.0
"""Seconds of stamps, which are not played. They end every track, so that nobody leaps back."""
_LONGEST_WAIT = 10.0
"""Seconds between two stamps, beyond which the gap is not played."""
_MAX_LAG = 0.25
"""Seconds that are made up for by hurrying."""


def passes(read: Callable[[], Iterable[Capture]], again: Callable[[], bool]) -> Iterator[Capture]:
    """What `read` gives, and once more whenever `again` says so at its end.

    Stamps never repeat, as tf refuses what is older than it has.
    """
    shift = 0.0
    while True:
        first, last = math.inf, -math.inf
        for capture in read():
            first, last = min(first, capture.stamp), max(last, capture.stamp)
            yield _shifted(capture, shift) if shift else capture
        if first > last or not again():
            return
        shift += math.ceil(last - first + _BETWEEN_PASSES)


def paced(captures: Iterable[Capture], rate: float, stop: threading.Event) -> Iterator[Capture]:
    """At `rate` times their own pace, or with 0 at once. None is skipped, however late it is."""
    due, stamp = -math.inf, math.inf
    for capture in captures:
        gap, stamp = capture.stamp - stamp, capture.stamp
        step = gap / rate if rate and 0 < gap <= _LONGEST_WAIT else 0.0
        now = time.monotonic()
        due = due + step if due + step > now - _MAX_LAG else now
        if stop.wait(max(due - now, 0.0)):
            return
        yield capture


def _shifted(capture: Capture, seconds: float) -> Capture:
    def later(value: Any) -> Any:
        return None if value is None else replace(value, stamp=value.stamp + seconds)

    return replace(
        later(capture),
        frames=tuple(map(later, capture.frames)),
        detections=later(capture.detections),
        answers=tuple(map(later, capture.answers)),
        scans=tuple(map(later, capture.scans)),
        external=tuple(replace(each, found=later(each.found)) for each in capture.external),
    )
