"""Puts lasers and added detectors in the cameras' world, or in one of their own."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL
from rgbd_tracking.geometry.transforms import TransformError, Transforms, ancestry
from rgbd_tracking.sensors.auxiliary.sources import AuxiliarySource
from rgbd_tracking.sensors.frame_names import FIXED_FRAMES, RobotFrames, floor_frames, role_of
from rgbd_tracking.sensors.stated_poses import World

_CLOSE = 0.03
"""Seconds by which tf may lag a message, and still place it at once."""
_RETRY_AFTER = 0.5


@dataclass(frozen=True)
class CameraPlaces:
    """Where the cameras were at one capture."""

    world: World
    anchor: np.ndarray | None = None
    poses: Sequence[np.ndarray] = ()
    """Each one's (4, 4) in the world."""
    by_frame: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The same by tf frame, where that is known."""


class AuxiliaryPlacement:
    """Once there are `cameras`, their world is the only one."""

    def __init__(self, world_frame: str, transforms: Transforms, diagnostics: Diagnostics) -> None:
        self.cameras: CameraPlaces | None = None
        self._transforms, self._diagnostics = transforms, diagnostics
        self._reference = world_frame.strip().lstrip("/")
        self._is_settled, self._tried = bool(self._reference), -math.inf
        self._odometry = ""
        self._first_poses: dict[tuple[str, str], np.ndarray | None] = {}
        """By the frames looked up. None once they have moved."""
        self._stale: set[tuple[str, str]] = set()

    @property
    def world(self) -> World:
        if self.cameras:
            return self.cameras.world
        if "optical" in self._reference:
            return World(FIXED_FRAMES[0], self._reference, BODY_FROM_OPTICAL)
        return World(self._reference or FIXED_FRAMES[0])

    def anchor(self) -> np.ndarray | None:
        """As in a `Capture`. Without cameras it is odom's pose, so that the map may jump."""
        if self.cameras:
            return self.cameras.anchor
        if self._odometry not in ("", self._reference):
            with suppress(TransformError):
                return self._transforms.lookup(self._reference, self._odometry, None)
        return None

    def pose(
        self, source: AuxiliarySource, frame: str, stamp: float, now: float, overdue: bool
    ) -> np.ndarray:
        """(4, 4) from `frame`, or a TransformError. If it is `overdue`, it cannot wait for tf."""
        if source.given_pose is not None:
            self._is_settled = True
            return source.given_pose
        if not (self.cameras or self._is_settled):
            self._choose_world(source, frame, now, overdue)
        world = self.world
        try:
            return world.pose @ self._lookup(world.child or world.frame, frame, stamp, overdue)
        except TransformError:
            # The cameras may have been placed without tf, while tf joins the source to one.
            for camera, pose in self.cameras.by_frame.items() if self.cameras else ():
                if self._is_rigid(camera, frame):
                    return pose @ self._transforms.lookup(camera, frame, None)
            raise

    def _is_rigid(self, first: str, second: str) -> bool:
        parents = self._transforms.parents()
        is_joined = ancestry(parents, first)[-1] == ancestry(parents, second)[-1]
        return is_joined and self._transforms.latest(first, second) is None

    def _lookup(self, target: str, source: str, stamp: float, overdue: bool) -> np.ndarray:
        """tf that has stopped or is on another clock will do for what has never moved."""
        if target == source:
            return np.eye(4)
        frames = target, source
        try:
            pose = self._transforms.lookup(target, source, stamp)
            self._has_moved(frames, pose)
        except TransformError:
            pose = self._transforms.lookup(target, source, None)
            if abs((self._transforms.latest(target, source) or stamp) - stamp) > _CLOSE:
                if self._has_moved(frames, pose) or not (overdue or frames in self._stale):
                    raise
                self._stale.add(frames)
        return pose

    def _has_moved(self, frames: tuple[str, str], pose: np.ndarray) -> bool:
        first = self._first_poses.setdefault(frames, pose)
        if first is not None and np.abs(pose - first).max() > 1e-3:
            self._first_poses[frames] = None
        return self._first_poses[frames] is None

    def _choose_world(self, source: AuxiliarySource, frame: str, now: float, overdue: bool) -> None:
        """Any but a fixed frame is provisional, as tf's publishers may start in any order."""
        if self._reference and now - self._tried < _RETRY_AFTER:
            return
        parents = self._transforms.parents()
        best = (*floor_frames(parents, frame), ancestry(parents, frame)[-1])[0]
        is_fixed = role_of(best) in FIXED_FRAMES
        if not (is_fixed or overdue or self._reference):
            raise TransformError("tf is silent")
        if is_fixed or not self._reference or best in ancestry(parents, self._reference):
            self._reference, self._is_settled, self._tried = best, is_fixed, now
            self._odometry = RobotFrames.carrying(parents, frame).odom
            if not is_fixed:
                self._diagnostics.note(
                    f"tf has no world frame, so people are tracked in '{self.world.frame}', which "
                    f"is taken to be level; {source.group}.{source.name}.pose would place it",
                    "auxiliary world",
                )
