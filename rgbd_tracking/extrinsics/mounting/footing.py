"""Keeps one camera's pose true to its floor, as a correction of the pose that it came with."""

from dataclasses import dataclass, field, replace

import numpy as np

from rgbd_tracking.extrinsics.mounting.level import Level, angle, turn_between
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, heading_turn, inverse


@dataclass(frozen=True)
class Stated:
    """What comes with a frame. All of it is of the optical frame, or of the one said to be that."""

    pose: np.ndarray
    """(4, 4) to the world, or to a frame that stands anyhow if the camera has no pose."""
    footprint: np.ndarray | None = None
    """(4, 4) to the frame on the floor beneath the robot that carries it."""

    def turned(self, axes: np.ndarray) -> "Stated":
        footprint = None if self.footprint is None else self.footprint @ axes
        return Stated(self.pose @ axes, footprint)


@dataclass(frozen=True)
class Posed:
    """For a camera whose pose is given. The errors are its mount's, so they move with it."""

    turn: np.ndarray = field(default_factory=lambda: np.eye(4))
    """(4, 4), from the true optical frame to the stated one."""
    rise: float = 0.0
    """Metres by which it is higher above the floor than stated."""
    is_link: bool = False
    """Whether the stated frame has x forward, as a link has, and so is not optical."""

    def pose(self, stated: Stated) -> np.ndarray:
        """(4, 4) to the world, but with z counted from the floor beneath the camera."""
        stated = stated.turned(self._axes @ self.turn)
        pose = stated.pose
        if stated.footprint is not None:
            level = Level.of_pose(stated.footprint)
            pose = levelled(pose, level) if level.differs(Level.of_pose(pose), 0.05, 1e-3) else pose
        pose[2, 3] += self.rise
        return pose

    def moved_to(self, level: Level, stated: Stated) -> "Posed":
        """The correction under which this frame has that floor."""
        other = replace(self, is_link=not self.is_link)
        flipped = Level.of_pose(Posed(is_link=other.is_link).pose(stated))
        is_link = other.is_link if angle(level.up, flipped.up) < 12 else self.is_link
        plain = Posed(is_link=is_link).pose(stated)
        turn = np.eye(4)
        turn[:3, :3] = plain[:3, :3].T @ levelled(plain, level)[:3, :3]
        return Posed(turn, level.height - float(plain[2, 3]), is_link)

    @property
    def _axes(self) -> np.ndarray:
        return BODY_FROM_OPTICAL if self.is_link else np.eye(4)


@dataclass(frozen=True)
class Unposed:
    """For a camera that has to make its own world."""

    shift: np.ndarray | None = None
    """(4, 4), from the frame that the stated poses lead to, to that world."""
    keeps_heading: bool = False
    """Whether that frame is a map, whose heading and place the world should share."""

    def pose(self, stated: Stated) -> np.ndarray:
        """(4, 4) to the world."""
        return stated.pose if self.shift is None else self.shift @ stated.pose

    def moved_to(self, level: Level, stated: Stated) -> "Unposed":
        """The world in which this frame has that floor. It moves as little as it can."""
        pose = self.pose(stated)
        near = angle(level.up, pose[2, :3]) < 30 and not level.is_overhead
        is_kept = near and (self.shift is not None or self.keeps_heading)
        pose = levelled(pose, level) if is_kept else level.pose()
        return replace(self, shift=pose @ inverse(stated.pose))


Footing = Posed | Unposed


def levelled(pose: np.ndarray, level: Level) -> np.ndarray:
    """A (4, 4) pose with another floor, but the same place on the map and the same heading."""
    if level.is_overhead or Level.of_pose(pose).is_overhead:
        result = np.eye(4)
        result[:3, :3] = pose[:3, :3] @ turn_between(level.up, pose[2, :3])
    else:
        result = heading_turn(float(np.arctan2(pose[1, 2], pose[0, 2]))) @ level.pose()
    result[:3, 3] = *pose[:2, 3], level.height
    return result
