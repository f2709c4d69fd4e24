"""Gives cameras the poses that are stated for them: by the configuration, or by tf."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.geometry.transforms import TransformError, Transforms, ancestry
from rgbd_tracking.sensors.frame_names import (
    FIXED_FRAMES,
    FLOOR_FRAMES,
    RobotFrames,
    floor_frames,
    role_of,
)
from rgbd_tracking.sensors.tf_clock import gap_to_tf

_MIN_MOUNT_HEIGHT = 0.5
"""Metres. A tree that puts a camera this high describes a room or a robot, not just a driver."""
_AT_ORIGIN = 0.05
"""Metres. A map that has the camera at this height began at the camera, and not on the floor."""
_RETRY_AFTER = 0.5
_LAGGING = 2.0
"""Seconds behind the frames, beyond which tf is more likely on another clock than slow."""
NO_COMMON_FRAME = (
    "record 20 s of someone walking through all their views, run `rgbd-tracking calibrate BAG "
    "--out poses.yaml`, and use that file as the configuration; or publish their poses on tf"
)


@dataclass(frozen=True)
class World:
    """The frame that everything is tracked in."""

    frame: str
    child: str = ""
    """If the frame is not one of tf's: the root of the tree that hangs below it."""
    pose: np.ndarray = field(default_factory=lambda: np.eye(4))
    """(4, 4) from `child` to `frame`."""


@dataclass
class _PoseHistory:
    first: np.ndarray | None = None
    moved: bool = False
    stale: bool = False
    """Whether tf has stopped keeping up with the camera's stamps."""
    lost: bool = False
    """Whether tf had no pose at all for it, even after the wait."""
    short_since: float = math.inf
    """Since when tf has reached the frames' stamps in time, but not their delayed ones."""

    def note(self, pose: np.ndarray) -> None:
        self.first = pose if self.first is None else self.first
        self.moved = self.moved or bool(np.abs(pose - self.first).max() > 1e-3)


class StatedPoses:
    """Gives cameras' poses. A TransformError says why there is none, or none yet."""

    def __init__(
        self,
        world_frame: str,
        cameras: Mapping[str, CameraParameters],
        transforms: Transforms,
        diagnostics: Diagnostics,
        pose_delay: Callable[[str], float] = lambda camera: 0.0,
    ) -> None:
        """`pose_delay` gives the seconds after a camera's stamps at which tf has its poses."""
        self._pose_delay = pose_delay
        self.world: World | None = None
        self.frames: dict[str, str] = {}
        """The tf frame of each camera that has delivered. The caller keeps it up to date."""
        self._given = world_frame.strip().lstrip("/")
        self._cameras = cameras
        self._poses = {name: pose_matrix(each.pose) for name, each in cameras.items() if each.pose}
        self._transforms, self._diagnostics = transforms, diagnostics
        self._reference = ""
        """The tf frame that cameras are looked up in."""
        self._first_reference = ""
        """Stays the same when `map` takes over from `odom`, since tracks then carry on."""
        self._is_mounted = self._is_posed = True
        self._histories: dict[str, _PoseHistory] = {}
        self._robots: dict[str, tuple[float, RobotFrames]] = {}
        self._tried, self._failure = -math.inf, ""
        if self._given:
            self._reference, self.world = self._given, World(self._given)

    def pose(
        self, camera: str, stamp: float | None, now: float, overdue: bool, offset: float = 0.0
    ) -> tuple[np.ndarray, PoseHints]:
        """(4, 4) from the camera's frame. If it is `overdue`, it cannot wait for tf.

        `offset` is what has been added to the stamp.
        """
        if camera in self._poses:
            self.world = self.world or World(FIXED_FRAMES[0])
            return self._poses[camera], PoseHints("the configuration", self._first_reference)
        history = self._histories.setdefault(camera, _PoseHistory())
        try:
            self._keep_world_chosen(camera, now, overdue or history.lost)
            when = stamp and self._pose_stamp(camera, stamp, now, overdue)
            pose = self._lookup(camera, when, overdue, offset)
        except TransformError:
            history.lost = history.lost or (overdue and history.first is None)
            raise
        history.lost = False
        return pose, replace(self._hints(camera, when, now), pose_stamp=when, clock_offset=offset)

    def may_move(self, camera: str) -> bool:
        """Whether its pose comes through a link of tf that is not static."""
        return camera not in self._poses and self._newest_stamp(camera) is not None

    def _newest_stamp(self, camera: str) -> float | None:
        if not self._reference:
            return None
        return self._transforms.latest(self._reference, self.frames[camera])

    def _pose_stamp(self, camera: str, stamp: float, now: float, overdue: bool) -> float:
        """When to look up a frame's pose. A delay that was found never costs the frame."""
        delay = self._pose_delay(camera)
        if not delay or (newest := self._newest_stamp(camera)) is None:
            return stamp
        history, wanted = self._histories.setdefault(camera, _PoseHistory()), stamp + delay
        if wanted <= newest:
            history.short_since = math.inf
            with suppress(TransformError):
                self._between(self._reference, self.frames[camera], wanted)
                return wanted
            return stamp
        if not overdue or newest < stamp:
            return wanted
        history.short_since = min(history.short_since, now)
        if now - history.short_since > _LAGGING:
            text = f"tf for camera {camera} comes too late, so people smear in turns"
            self._diagnostics.report(f"{camera} delay", f"{text}; raise input.max_wait", now)
        return max(newest - 1e-4, stamp)

    def robot_time(self, camera: str, now: float) -> float | None:
        """tf's newest stamp for the robot that carries a camera, if one does."""
        if camera in self._poses or not (robot := self._robot(camera, now)).exists:
            return None
        return self._transforms.latest(robot.odom or self._reference, self.frames[camera])

    def _robot(self, camera: str, now: float) -> RobotFrames:
        when, robot = self._robots.get(camera, (-math.inf, RobotFrames()))
        if now - when >= _RETRY_AFTER:
            robot = RobotFrames.carrying(self._transforms.parents(), self.frames[camera])
            self._robots[camera] = now, robot
        return robot

    def _hints(self, camera: str, stamp: float | None, now: float) -> PoseHints:
        if not self._is_posed:
            return PoseHints("", self._first_reference, keeps_heading=self._is_mounted)
        robot, footprint, odometry = self._robot(camera, now), None, None
        if robot.footprint:
            footprint = self._if_known(robot.footprint, self.frames[camera], stamp)
        if robot.odom and role_of(self._reference) in FIXED_FRAMES:
            odometry = self._if_known(self._reference, robot.odom, stamp)
        return PoseHints("tf", self._first_reference, footprint=footprint, odometry=odometry)

    def _if_known(self, target: str, source: str, stamp: float | None) -> np.ndarray | None:
        for when in (stamp, None):
            with suppress(TransformError):
                return self._between(target, source, when)
        return None

    def is_lost(self, camera: str) -> bool:
        """Whether waiting for the camera's pose has already proved useless."""
        return camera in self._histories and self._histories[camera].lost

    def _lookup(self, camera: str, stamp: float | None, overdue: bool, offset: float) -> np.ndarray:
        history, frame = self._histories.setdefault(camera, _PoseHistory()), self.frames[camera]
        try:
            pose = self._between(self._reference, frame, stamp)
            history.stale = False
        except TransformError as error:
            pose = self._latest(camera)
            history.note(pose)
            if history.moved or not (overdue or history.stale):
                raise TransformError(self._timing_error(camera, stamp, offset, error)) from error
            history.stale = True
            text = f"camera {camera} has not moved, so its latest pose is used, although {error}"
            self._diagnostics.note(text, f"{camera} stale")
        history.note(pose)
        return pose

    def _latest(self, camera: str) -> np.ndarray:
        try:
            return self._between(self._reference, self.frames[camera], None)
        except TransformError as error:
            is_named = camera in self._cameras and bool(self._cameras[camera].frame)
            source = f"'{self.frames[camera]}'" + f" (cameras.{camera}.frame)" * is_named
            target = f"'{self._reference}'" + " (input.world_frame)" * bool(self._given)
            raise TransformError(
                f"no transform leads from {source} to {target}; publish it on tf (playing a bag "
                f"from an offset skips /tf_static), set cameras.{camera}.pose, or find the poses "
                "with `rgbd-tracking calibrate`"
            ) from error

    def _between(self, target: str, source: str, stamp: float | None) -> np.ndarray:
        return np.eye(4) if target == source else self._transforms.lookup(target, source, stamp)

    def _timing_error(
        self, camera: str, stamp: float | None, offset: float, error: Exception
    ) -> str:
        latest = self._newest_stamp(camera)
        if stamp is None or latest is None or abs(latest - stamp) < _LAGGING:
            return f"{error}; if tf only lags, raise input.max_wait"
        cause = "tf has stopped, or " if latest < stamp else ""
        return cause + gap_to_tf(camera, latest - stamp, offset, self._time_offset(camera))

    def _time_offset(self, camera: str) -> float:
        return self._cameras[camera].time_offset if camera in self._cameras else 0.0

    def _keep_world_chosen(self, camera: str, now: float, overdue: bool) -> None:
        """Move to the best frame that tf offers, so that its publishers may start in any order."""
        if self._given or self._reference == FIXED_FRAMES[0]:
            return
        if now - self._tried < _RETRY_AFTER:
            if not self._reference:
                raise TransformError(self._failure)
            return
        reference, members = self._best_reference()
        if self._reference and (reference == self._reference or not self._improves(reference)):
            self._tried = now
            return
        is_fixed = role_of(reference) in FIXED_FRAMES
        if camera not in members or not (overdue or self._reference or is_fixed):
            raise TransformError(self._unconnected() if len(self.frames) > 1 else "tf is silent")
        try:
            self._adopt(reference, members)
        except TransformError as error:
            self._tried, self._failure = now, str(error)
            raise

    def _best_reference(self) -> tuple[str, list[str]]:
        """The frame that tf connects the most cameras to, and those cameras."""
        parents = self._transforms.parents()
        free = {name: frame for name, frame in self.frames.items() if name not in self._poses}
        roots = {name: ancestry(parents, frame)[-1] for name, frame in free.items()}
        counts = Counter(roots.values())
        options = [
            (reference, roots[name])
            for name in sorted(free)
            for reference in floor_frames(parents, free[name])[:1]
        ]
        options.sort(key=lambda option: FLOOR_FRAMES.index(role_of(option[0])))
        options = options or [(root, root) for root in sorted(counts)]
        reference, root = max(options, key=lambda option: counts[option[1]])
        return reference, [name for name in free if roots[name] == root]

    def _improves(self, reference: str) -> bool:
        parents = self._transforms.parents()
        if role_of(self._reference) in FIXED_FRAMES:
            return (
                reference in ancestry(parents, self._reference)
                and role_of(reference) in FIXED_FRAMES
            )
        lines = [ancestry(parents, frame) for frame in self.frames.values()]
        holding = [line for line in lines if self._reference in line]
        return role_of(reference) in FIXED_FRAMES or not holding or reference in holding[0]

    def _adopt(self, reference: str, members: list[str]) -> None:
        heights = [self._between(reference, self.frames[name], None)[2, 3] for name in members]
        is_mounted = min(heights) > _MIN_MOUNT_HEIGHT or role_of(reference) in (
            *FLOOR_FRAMES,
            "base_link",
        )
        alone = len({self.frames[name] for name in members}) == 1 < len(self.frames)
        if not is_mounted and (alone or self._poses):
            raise TransformError(self._unconnected())
        parents, frames = self._transforms.parents(), [self.frames[name] for name in members]
        has_floor = any(RobotFrames.carrying(parents, frame).footprint for frame in frames)
        has_floor = has_floor or reference in frames or max(map(abs, heights)) > _AT_ORIGIN
        is_posed = is_mounted and (has_floor or bool(self._poses))
        world = World(reference)
        if not is_posed:
            root = ancestry(parents, reference)[-1]
            world = World(
                "floor" if is_mounted else "world", root, self._between(reference, root, None)
            )
        if self._reference:
            self._diagnostics.note(
                f"tf has changed, so tracking moves to the frame '{world.frame}'"
            )
            goes_on = is_posed and self._is_posed and role_of(self._reference) == "odom"
            self._first_reference = self._first_reference if goes_on else reference
        self._is_mounted, self._is_posed = is_mounted, is_posed
        self._reference, self.world, self._histories, self._robots = reference, world, {}, {}

    def _unconnected(self) -> str:
        listed = ", ".join(f"{name} ('{frame}')" for name, frame in sorted(self.frames.items()))
        return f"the cameras {listed} have no common frame; {NO_COMMON_FRAME}"
