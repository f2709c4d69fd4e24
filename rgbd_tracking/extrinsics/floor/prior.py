"""The prior on a camera's mount: from the user, an IMU, tf, and how cameras are usually mounted."""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.floor.plane import FloorPlane, up_of
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.vectors import angle

# Log odds against a camera that is upright and looks along the floor.
_TURNED = -3.0
"""On its side, or inverted."""
_ASKEW = -6.0
_OVERHEAD = -2.5
_SKYWARD = -8.0
DEFAULT_FLOOR = FloorPlane(up_of(0, 0), 1.3)
"""Assumed until there is any evidence."""


@dataclass(frozen=True)
class MountPrior:
    """`height`, `tilt` and `roll` are the user's, and are taken as exact; else NaN."""

    height: float = math.nan
    tilt: float = math.nan
    roll: float = math.nan
    depth_scale: float = 0.0
    """By which depth has to be multiplied, if the user gave its unit; else 0."""
    gravity: np.ndarray | None = None
    """(3,) up, as an accelerometer has it."""
    expected: FloorPlane | None = None
    """By tf or the configured pose, or as it was before the camera moved."""
    other_up: np.ndarray | None = None
    """(3,) up as expected, if a link's frame and an optical one have been confused."""
    trust: float = 7.0
    """The log odds that `expected` is about right."""

    @classmethod
    def of(cls, camera: CameraParameters, unit: float) -> "MountPrior":
        """`unit` is the metres that one unit of the camera's depth was decoded as."""
        return cls(camera.height or math.nan, camera.tilt, camera.roll, camera.depth_unit / unit)

    @property
    def is_complete(self) -> bool:
        overhead = abs(self.tilt) == 90
        return not math.isnan(self.height + self.tilt + (0 if overhead else self.roll))

    @property
    def is_given(self) -> bool:
        return not all(map(math.isnan, (self.height, self.tilt, self.roll)))

    def impose(self, floor: FloorPlane) -> FloorPlane:
        """The floor with the user's values in place of its own."""
        up = floor.up
        if not (math.isnan(self.tilt) and math.isnan(self.roll)):
            up = up_of(_given(self.tilt, floor.tilt), _given(self.roll, floor.roll))
        return FloorPlane(up, _given(self.height, floor.height))

    def log_odds(self, floor: FloorPlane) -> float:
        """Of a mount with this floor, before any image is seen."""
        return self._of_direction(floor) + self._of_height(floor.height)

    def _of_direction(self, floor: FloorPlane) -> float:
        odds = _usual_orientation(floor)
        if self.gravity is not None:
            error = angle(floor.up, self.gravity)
            # Some drivers give the sign of gravity, and not of the force that resists it.
            odds = odds / 4 - min((error / 4) ** 2, 9 + ((180 - error) / 4) ** 2, 25)
        if self.expected is None:
            return odds
        odds -= self.trust + 2
        for up, penalty in ((self.expected.up, 0), (self.other_up, 3)):
            if up is not None and (error := angle(floor.up, up)) < 30:
                odds = max(odds, -math.log1p((error / 5) ** 2) - penalty)
        return odds

    def _of_height(self, height: float) -> float:
        if height <= 0:
            return -30.0
        odds = -4 * max(math.log(0.2 / height), 0, math.log(height / 3.5)) ** 2
        if self.expected is not None:
            error = abs(height - self.expected.height)
            odds += max(-math.log1p((error / 0.15) ** 2), -self.trust / 2)
        return odds


def is_link_likelier(as_link: FloorPlane, as_optical: FloorPlane) -> bool:
    """A level link's frame, if taken for an optical one, would look at the ceiling."""
    return (
        as_optical.tilt < -40 and _usual_orientation(as_link) > _usual_orientation(as_optical) + 3
    )


def _given(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value


def _usual_orientation(floor: FloorPlane) -> float:
    quarter = round(floor.roll / 90)
    crooked = abs(floor.roll - 90 * quarter) * math.cos(math.radians(floor.tilt))
    # Roll means less and less as a camera comes to look straight down.
    steepness = min(max((floor.tilt - 60) / 25, 0), 1)
    odds = max(_TURNED * (quarter != 0) * (1 - steepness) - math.log1p((crooked / 7) ** 2), _ASKEW)
    odds += _OVERHEAD * min(max((floor.tilt - 45) / 25, 0), 1)
    return odds + _SKYWARD * min(max((-floor.tilt - 25) / 45, 0), 1)
