"""Decides when a recording's next frame is due."""

import time
from collections import deque

from rgbd_tracking.ros.topics.queues import IN_FLIGHT

_ACK_TIMEOUT = 3.0
"""Seconds after which a frame that the tracker has not published counts as dropped."""
_FINAL_ACK_TIMEOUT = 10.0
"""The same for the last frames, after which the nodes are stopped."""
_LONGEST_PAUSE = 5.0
"""A longer gap in the recording is shortened to this many seconds."""


class ReplayThrottle:
    """Follows the stamps at `rate`, but stays at most `IN_FLIGHT` frames ahead of the tracker."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._last: tuple[float, float] | None = None
        """The last frame's stamp, and when it was due."""
        self._in_flight: deque[tuple[float, float]] = deque()
        """The stamp of each frame that the tracker has yet to publish, and when it was sent."""

    @property
    def is_drained(self) -> bool:
        """Whether the tracker has published the last frame, or the wait for that has timed out."""
        return not self._in_flight or time.monotonic() - self._in_flight[-1][1] > _FINAL_ACK_TIMEOUT

    def wait_for(self, stamp: float) -> float:
        """Seconds until the frame with this stamp may be sent."""
        while self._in_flight and time.monotonic() - self._in_flight[0][1] > _ACK_TIMEOUT:
            self._in_flight.popleft()
        if len(self._in_flight) >= IN_FLIGHT:
            return _ACK_TIMEOUT
        return max(self._due(stamp) - time.monotonic(), 0.0)

    def sent(self, stamp: float, *, expects_ack: bool) -> None:
        now = time.monotonic()
        # Small delays are made up for, and long ones are not.
        self._last = stamp, max(self._due(stamp), now - 0.1)
        if expects_ack:
            self._in_flight.append((stamp, now))

    def restart(self) -> None:
        """The next frame is due at once, whatever its stamp."""
        self._last = None

    def acknowledge(self, stamp: float) -> None:
        """The tracker has published this stamp, and so is done with all earlier frames."""
        gaps = [abs(sent - stamp) for sent, _ in self._in_flight]
        for _ in range(gaps.index(min(gaps)) + 1 if gaps else 0):
            self._in_flight.popleft()

    def _due(self, stamp: float) -> float:
        if self._last is None or not self.rate:
            return time.monotonic()
        return self._last[1] + min(max(stamp - self._last[0], 0.0), _LONGEST_PAUSE) / self.rate
