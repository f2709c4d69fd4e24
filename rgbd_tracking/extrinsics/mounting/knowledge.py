"""What is known of a camera's mount without looking: from the user, an IMU, tf, and custom."""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.mounting.level import Level, angle, up_of

# Log odds against a camera that is upright and looks along the floor.
_TURNED = -3.0
"""On its side, or inverted."""
_ASKEW = -6.0
_OVERHEAD = -2.0
_SKYWARD = -8.0
USUAL = Level(up_of(0, 0), 1.3)
"""Where nothing at all tells otherwise."""


@dataclass(frozen=True)
class Knowledge:
    """`height`, `tilt` and `roll` are believed outright; NaN where they are not given."""

    height: float = math.nan
    tilt: float = math.nan
    roll: float = math.nan
    gravity: np.ndarray | None = None
    """(3,) up, as an accelerometer has it."""
    expected: Level | None = None
    """By tf or the configured pose, or as it was before the camera was disturbed."""
    other_up: np.ndarray | None = None
    """(3,) up as expected, if a link's frame and an optical one have been confused."""
    trust: float = 7.0
    """The log odds that `expected` is about right."""

    @property
    def is_complete(self) -> bool:
        overhead = abs(self.tilt) == 90
        return not math.isnan(self.height + self.tilt + (0 if overhead else self.roll))

    @property
    def is_given(self) -> bool:
        return not all(map(math.isnan, (self.height, self.tilt, self.roll)))

    def imposed(self, level: Level) -> Level:
        """With the user's values in place of its own."""
        up = level.up
        if not (math.isnan(self.tilt) and math.isnan(self.roll)):
            up = up_of(_given(self.tilt, level.tilt), _given(self.roll, level.roll))
        return Level(up, _given(self.height, level.height))

    def log_odds(self, level: Level) -> float:
        """How likely such a mount is, before looking."""
        return self._of_direction(level) + self._of_height(level.height)

    def _of_direction(self, level: Level) -> float:
        odds = _customary(level)
        if self.gravity is not None:
            error = angle(level.up, self.gravity)
            # Some drivers give the sign of gravity, and not of the force that resists it.
            odds = odds / 4 - min((error / 4) ** 2, 9 + ((180 - error) / 4) ** 2, 25)
        if self.expected is None:
            return odds
        odds -= self.trust + 2
        for up, doubt in ((self.expected.up, 0), (self.other_up, 3)):
            if up is not None and (error := angle(level.up, up)) < 30:
                odds = max(odds, -math.log1p((error / 5) ** 2) - doubt)
        return odds

    def _of_height(self, height: float) -> float:
        if height <= 0:
            return -30.0
        odds = -4 * max(math.log(0.2 / height), 0, math.log(height / 3.5)) ** 2
        if self.expected is not None:
            error = abs(height - self.expected.height)
            odds += max(-math.log1p((error / 0.15) ** 2), -self.trust / 2)
        return odds


def is_link_likelier(as_link: Level, as_optical: Level) -> bool:
    """A level link that is taken for an optical frame looks at the ceiling, as no camera does."""
    return as_optical.tilt < -40 and _customary(as_link) > _customary(as_optical) + 3


def _given(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value


def _customary(level: Level) -> float:
    quarter = round(level.roll / 90)
    crooked = abs(level.roll - 90 * quarter) * math.cos(math.radians(level.tilt))
    odds = max(_TURNED * (quarter != 0) - math.log1p((crooked / 7) ** 2), _ASKEW)
    if level.tilt > 65:
        return max(odds + _OVERHEAD, _OVERHEAD - 0.5)
    return odds + _SKYWARD * min(max((-level.tilt - 25) / 45, 0), 1)
