"""The direction in which each person last walked."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.tracks import Tracks

_CLEAR_SPEED, _FIRST_SPEED = 0.25, 0.6
"""Metres a second from which velocity gives the heading. A new track's velocity is noisier."""
_CLEAR_DISTANCE, _DRIFT_SECONDS = 0.25, 5.0
"""Someone slower gets a heading each time that they have gone this far, within about this time."""
_MEMORY = 10.0
"""Seconds for which the heading of someone who is in no frame is remembered, at least."""


@dataclass
class _Walker:
    stamp: float
    heading: float = math.nan
    travel: complex = 0j
    """Since the heading was last set."""


class Headings:
    """Follows a series of frames. It uses only velocities, so a jump of the world turns nobody."""

    def __init__(self) -> None:
        self._walkers: dict[int, _Walker] = {}
        self._pruned = -math.inf

    def add(self, tracks: Tracks) -> np.ndarray:
        """(N,) radians about z for the next frame; NaN for someone who has not yet walked."""
        stamp, headings = tracks.stamp, []
        columns = tracks.ids.tolist(), tracks.velocities.tolist(), tracks.observed.tolist()
        for person, (x, y, _), is_observed in zip(*columns, strict=True):
            if (walker := self._walkers.get(person)) is None:
                walker = self._walkers[person] = _Walker(stamp)
            if is_observed:
                _advance(walker, complex(x, y), min(abs(stamp - walker.stamp), 1.0))
            walker.stamp = stamp
            headings.append(walker.heading)
        if abs(stamp - self._pruned) > _MEMORY:
            self._pruned, walkers = stamp, self._walkers.items()
            self._walkers = {key: w for key, w in walkers if abs(stamp - w.stamp) < _MEMORY}
        return np.array(headings)


def _advance(walker: _Walker, velocity: complex, elapsed: float) -> None:
    if abs(velocity) > (_FIRST_SPEED if math.isnan(walker.heading) else _CLEAR_SPEED):
        walker.heading, walker.travel = cmath.phase(velocity), 0j
        return
    walker.travel += (velocity - walker.travel / _DRIFT_SECONDS) * elapsed
    if abs(walker.travel) > _CLEAR_DISTANCE:
        walker.heading, walker.travel = cmath.phase(walker.travel), 0j
