"""Decides when a recording's next frame is due."""

import time
from collections import deque

from rgbd_tracking.ros.topics.queues import IN_FLIGHT

_GIVE_UP_AFTER = 3.0
"""Seconds after which a frame that the tracker has not answered counts as dropped."""
_LAST_WAIT = 10.0
"""The same for the last frames, after which the nodes are stopped."""
_LONGEST_PAUSE = 5.0
"""Seconds of a gap in the recording that are played."""


class ReplayThrottle:
    """Keeps to the stamps at `rate`, but slows down sooner than run ahead of the tracker."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._last: tuple[float, float] | None = None
        """The last frame's stamp, and when it was due."""
        self._unanswered: deque[tuple[float, float]] = deque()

    @property
    def outstanding(self) -> int:
        """How many frames the tracker has yet to answer."""
        while self._unanswered and time.monotonic() - self._unanswered[0][1] > _GIVE_UP_AFTER:
            self._unanswered.popleft()
        return len(self._unanswered)

    @property
    def is_answered(self) -> bool:
        """Whether, with nothing more to send, there is nothing to wait for either."""
        return not self._unanswered or time.monotonic() - self._unanswered[-1][1] > _LAST_WAIT

    def wait_for(self, stamp: float) -> float:
        """Seconds until the frame with this stamp may go."""
        if self.outstanding >= IN_FLIGHT:
            return _GIVE_UP_AFTER
        return max(self._due(stamp) - time.monotonic(), 0.0)

    def sent(self, stamp: float, *, answer_expected: bool) -> None:
        now = time.monotonic()
        # Small delays are made up for, and long ones are not.
        self._last = stamp, max(self._due(stamp), now - 0.1)
        if answer_expected:
            self._unanswered.append((stamp, now))

    def restart(self) -> None:
        """The next frame is due at once, whatever its stamp."""
        self._last = None

    def answered(self, stamp: float) -> None:
        """The tracker has published this stamp, and so is done with all that went before."""
        gaps = [abs(sent - stamp) for sent, _ in self._unanswered]
        for _ in range(gaps.index(min(gaps)) + 1 if gaps else 0):
            self._unanswered.popleft()

    def _due(self, stamp: float) -> float:
        if self._last is None or not self.rate:
            return time.monotonic()
        return self._last[1] + min(max(stamp - self._last[0], 0.0), _LONGEST_PAUSE) / self.rate
