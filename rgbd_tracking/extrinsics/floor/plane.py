"""The floor as a camera sees it, and the pose that follows from that."""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.geometry.vectors import angle, unit

CLEARLY_BELOW = 0.15
"""Metres beneath a floor, beyond noise, from which a point contradicts it."""
_TOP, _AHEAD = np.array([0.0, -1, 0]), np.array([0.0, 0, 1])
"""Of a camera, in its optical frame."""
_OVERHEAD = math.cos(math.radians(25))


@dataclass(frozen=True)
class FloorPlane:
    """A floor, in a camera's optical frame."""

    up: np.ndarray
    """(3,) a unit vector."""
    height: float
    """Of the camera above it."""

    @classmethod
    def of_pose(cls, pose: np.ndarray) -> "FloorPlane":
        """The plane z = 0 of the frame that a (4, 4) pose leads to."""
        return cls(pose[2, :3].copy(), float(pose[2, 3]))

    @property
    def tilt(self) -> float:
        """Degrees by which the camera looks down."""
        return math.degrees(math.asin(min(max(-self.up[2], -1.0), 1.0)))

    @property
    def roll(self) -> float:
        """Degrees by which it is turned clockwise about its view, seen from behind."""
        return math.degrees(math.atan2(-self.up[0], -self.up[1]))

    @property
    def is_overhead(self) -> bool:
        """Whether it looks so nearly straight down, or up, that it has no view along the floor."""
        return bool(abs(self.up[2]) > _OVERHEAD)

    def heights_of(self, points: np.ndarray) -> np.ndarray:
        return points @ self.up + self.height

    def pose(self) -> np.ndarray:
        """(4, 4) to a world beneath the camera, with x along its view or to its image's top."""
        towards = _TOP if self.is_overhead else _AHEAD
        forward = unit(towards - (towards @ self.up) * self.up)
        pose = np.eye(4)
        pose[:3, :3] = forward, np.cross(self.up, forward), self.up
        pose[2, 3] = self.height
        return pose

    def differs(self, other: "FloorPlane", degrees: float, metres: float) -> bool:
        return angle(self.up, other.up) > degrees or abs(self.height - other.height) > metres

    def describe(self) -> str:
        return (
            f"{self.height:.2f} m above the floor, looking {abs(self.tilt):.0f} degrees "
            f"{'down' if self.tilt >= 0 else 'up'}"
            + ("" if self.is_overhead else f", rolled {abs(self.roll):.0f} degrees")
        )


def up_of(tilt: float, roll: float) -> np.ndarray:
    """(3,) up in the optical frame, from degrees."""
    tilt, roll = math.radians(tilt), math.radians(roll)
    return -np.array(
        [math.cos(tilt) * math.sin(roll), math.cos(tilt) * math.cos(roll), math.sin(tilt)]
    )
