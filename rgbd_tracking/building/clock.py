"""The offset of a host's clock from the centre's, by a minimum filter on its transit times."""

import math

_EPOCH, _LEAST_MESSAGES = 1.0, 5
"""Seconds, and messages, over which each minimum is taken."""
_EPOCHS = 3
_TOLERANCE = 0.02
"""Seconds. Less than this may be the network's own delay, and moves a walker by under 3 cm."""


class HostClock:
    """A message cannot arrive before it is sent, so a clock that is ahead shows at once.

    One that is behind is corrected only after a second or more, as messages may have been held up.
    """

    def __init__(self) -> None:
        self.correction = 0.0
        """Seconds to add to the host's stamps."""
        self._minima: list[float] = []
        self._least, self._count, self._began = math.inf, 0, 0.0

    def observe(self, transit: float, arrival: float) -> None:
        """`transit` is the centre's clock on arrival less the host's on sending."""
        if transit < self.correction - _TOLERANCE:
            self._correct(transit)
        if not self._count:
            self._began = arrival
        self._least, self._count = min(self._least, transit), self._count + 1
        if self._count >= _LEAST_MESSAGES and arrival - self._began >= _EPOCH:
            self._minima = [*self._minima, self._least][-_EPOCHS:]
            self._least, self._count = math.inf, 0
            if min(self._minima) > self.correction + _TOLERANCE:
                self._correct(min(self._minima))

    def _correct(self, transit: float) -> None:
        self.correction = transit if abs(transit) > _TOLERANCE else 0.0
