"""The one test of whether a stream of stamps has jumped.

Stamps go back when a bag loops or a simulation restarts. They leap ahead after a pause, and also
when one message has a faulty stamp: only the next stamp tells those two apart.
"""

import math

JUMP = 1.0
"""Seconds. A stamp that is behind the newest by less than this is merely late."""


def is_jump_back(before: float, after: float) -> bool:
    """Whether the stamp `after` starts a new pass, for code that already holds the one before."""
    return after < before - JUMP


class TimeJumps:
    """Follows one stream. Steps of up to `tolerance` seconds, either way, are no jump."""

    def __init__(self, tolerance: float = JUMP) -> None:
        self._tolerance = max(tolerance, JUMP)
        self.restart()

    def restart(self) -> None:
        """Time may now start anywhere."""
        self._newest, self._step = -math.inf, 0.0
        self._before_leap: float | None = None

    @property
    def in_doubt(self) -> bool:
        """Whether the newest stamp is a leap that no later one has yet confirmed."""
        return self._before_leap is not None

    def is_back(self, stamp: float) -> bool:
        return stamp < self._newest - self._tolerance

    def is_leap(self, stamp: float) -> bool:
        """A stream that is always slow does not leap."""
        return max(self._tolerance, 2 * self._step) < stamp - self._newest < math.inf

    def refutes_leap(self, stamp: float) -> bool:
        """Whether `stamp` shows that the leap in doubt was a faulty stamp. If so, forget that."""
        if self._before_leap is None or not self.is_back(stamp):
            return False
        self._newest, self._before_leap, self._step = self._before_leap, None, 0.0
        return True

    def advance(self, stamp: float) -> None:
        """Take a stamp that is being used."""
        if stamp > self._newest:
            self._before_leap = self._newest if self.is_leap(stamp) else None
            self._step = stamp - self._newest if self._newest > -math.inf else 0.0
            self._newest = stamp

    def starts_afresh(self, stamp: float) -> bool:
        """Take a stamp, and return whether time has jumped back to it."""
        if is_back := self.is_back(stamp):
            self.restart()
        self.advance(stamp)
        return is_back
