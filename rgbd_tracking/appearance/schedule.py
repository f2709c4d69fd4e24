"""Which frames' descriptors count as evidence."""

import math

_MARGIN = 1e-4
"""Seconds that keep round stamps clear of the borders between periods."""


class DescriptorSchedule:
    """The first frame in each `period` of the stamps' clock. The frames between would say the same.

    The periods are fixed in time, so two nodes choose alike, whenever each of them started.
    """

    def __init__(self, period: float) -> None:
        self._period, self._last = period, math.nan

    def is_due(self, stamp: float) -> bool:
        """Ask once for each frame that has descriptors, or could have."""
        is_new = not self._period or self._slot(stamp) != self._slot(self._last)
        if is_new:
            self._last = stamp
        return stamp == self._last

    def _slot(self, stamp: float) -> float:
        return (stamp + _MARGIN) // self._period
