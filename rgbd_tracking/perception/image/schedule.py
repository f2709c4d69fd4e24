"""Which of a camera's images the model is run on."""

import math

from rgbd_tracking.base.time_jumps import is_jump_back

_JITTER = 1e-3
"""Seconds by which stamps may fall short of the period."""


class ModelSchedule:
    """Spaces each camera's turns by their stamps, so that a recording always gets the same."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last: dict[str, float] = {}

    def waited(self, camera: str, stamp: float) -> float:
        """Seconds since the camera's last turn. After a jump back in time there has been none."""
        last = self._last.get(camera, -math.inf)
        return math.inf if is_jump_back(last, stamp) else stamp - last

    def is_due(self, camera: str, stamp: float) -> bool:
        return self.waited(camera, stamp) >= self._period - _JITTER

    def note(self, camera: str, stamp: float) -> None:
        """The camera has had its turn."""
        self._last[camera] = stamp
