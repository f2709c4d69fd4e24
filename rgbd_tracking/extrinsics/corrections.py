"""The two ways in which a floor corrects the pose that a frame comes with."""

from dataclasses import dataclass, field, replace

import numpy as np

from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, heading_turn, inverse
from rgbd_tracking.geometry.vectors import angle, turn_between


@dataclass(frozen=True)
class StatedPose:
    """What tf or the configuration says of a camera's optical frame, at one stamp."""

    pose: np.ndarray
    """(4, 4) to the world; to an arbitrary frame if the camera has no pose."""
    footprint: np.ndarray | None = None
    """(4, 4) to the frame on the floor beneath the robot that carries it."""

    def turned(self, axes: np.ndarray) -> "StatedPose":
        footprint = None if self.footprint is None else self.footprint @ axes
        return StatedPose(self.pose @ axes, footprint)


@dataclass(frozen=True)
class MountCorrection:
    """For a camera whose pose is stated. It is in the camera's frame, so it moves with a robot."""

    turn: np.ndarray = field(default_factory=lambda: np.eye(4))
    """(4, 4), from the true optical frame to the stated one."""
    rise: float = 0.0
    """Metres by which the camera is higher above the floor than stated."""
    is_link: bool = False
    """Whether the stated frame has x forward, as a link has, and so is not optical."""

    def apply(self, stated: StatedPose) -> np.ndarray:
        """(4, 4) to the world, but with z counted from the floor beneath the camera."""
        stated = stated.turned(BODY_FROM_OPTICAL @ self.turn if self.is_link else self.turn)
        pose = stated.pose
        if stated.footprint is not None:
            floor = FloorPlane.of_pose(stated.footprint)
            if floor.differs(FloorPlane.of_pose(pose), 0.05, 1e-3):
                pose = _on_floor(pose, floor)
        pose[2, 3] += self.rise
        return pose

    def fitted_to(self, floor: FloorPlane, stated: StatedPose) -> "MountCorrection":
        """The correction that gives this pose that floor."""
        with_other_axes = stated_floor(stated, is_link=not self.is_link)
        is_link = self.is_link != (angle(floor.up, with_other_axes.up) < 12)
        pose, turn = MountCorrection(is_link=is_link).apply(stated), np.eye(4)
        turn[:3, :3] = pose[:3, :3].T @ _on_floor(pose, floor)[:3, :3]
        return MountCorrection(turn, floor.height - float(pose[2, 3]), is_link)


@dataclass(frozen=True)
class WorldCorrection:
    """For a camera with no stated pose. It defines a world on the floor that the camera sees."""

    shift: np.ndarray | None = None
    """(4, 4) to that world, from the frame that the poses lead to. None before the first frame."""
    keeps_heading: bool = False
    """Whether that frame is a map, whose heading and place the world should share."""

    def apply(self, stated: StatedPose) -> np.ndarray:
        """(4, 4) to the world."""
        return stated.pose if self.shift is None else self.shift @ stated.pose

    def fitted_to(self, floor: FloorPlane, stated: StatedPose) -> "WorldCorrection":
        """The correction that gives this pose that floor, and moves the world least."""
        pose = self.apply(stated)
        is_near = angle(floor.up, pose[2, :3]) < 30 and not floor.is_overhead
        is_kept = is_near and (self.shift is not None or self.keeps_heading)
        pose = _on_floor(pose, floor) if is_kept else floor.pose()
        return replace(self, shift=pose @ inverse(stated.pose))


Correction = MountCorrection | WorldCorrection


def stated_floor(stated: StatedPose, *, is_link: bool) -> FloorPlane:
    """The floor if the pose is right, and is that of a link or of an optical frame."""
    return FloorPlane.of_pose(MountCorrection(is_link=is_link).apply(stated))


def _on_floor(pose: np.ndarray, floor: FloorPlane) -> np.ndarray:
    """A (4, 4) pose with another floor, but the same x, y and heading."""
    if floor.is_overhead or FloorPlane.of_pose(pose).is_overhead:
        result = np.eye(4)
        result[:3, :3] = pose[:3, :3] @ turn_between(floor.up, pose[2, :3])
    else:
        result = heading_turn(float(np.arctan2(pose[1, 2], pose[0, 2]))) @ floor.pose()
    result[:3, 3] = *pose[:2, 3], floor.height
    return result
