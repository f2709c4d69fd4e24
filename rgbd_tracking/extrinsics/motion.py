"""Checks the motion that is stated for each camera against its depth, and tells the user."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.frames import Frame
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.extrinsics.depth_odometry import DepthOdometry
from rgbd_tracking.extrinsics.time_offset import TimeOffsetEstimator
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import inverse

_NOTABLE = 0.025
"""Seconds by which a time offset has to change, to be told again."""
_STATED_MOTION = 0.01
"""Metres or radians by which a stated pose has to change, to count as odometry."""
_HEARD_FOR = 1.0
_ENOUGH_TURNS = 80


class TimeOffsets:
    """Of the cameras that tf moves. One that has `time_offset` set is checked, not corrected."""

    def __init__(self, cameras: Mapping[str, CameraParameters], diagnostics: Diagnostics) -> None:
        self._given = {name: each.time_offset for name, each in cameras.items() if each.time_offset}
        self._diagnostics = diagnostics
        self._estimators: dict[str, TimeOffsetEstimator] = {}
        self._clock_offsets: dict[str, float] = {}
        self._told: dict[str, float] = {}

    def pose_delay(self, camera: str) -> float:
        """Seconds after a frame's stamp at which tf has its pose."""
        estimator = self._estimators.get(camera)
        return estimator.offset if estimator and camera not in self._given else 0.0

    def in_use(self) -> dict[str, float]:
        """By camera: all that is added to its messages' stamps, to look up its pose."""
        offsets = self._clock_offsets.items()
        return {name: round(own + self.pose_delay(name), 3) + 0.0 for name, own in offsets}

    def is_settled(self, camera: str) -> bool:
        """Whether reading further ahead in a recording would be of little use."""
        estimator = self._estimators.get(camera)
        return bool(estimator and (estimator.is_certain or estimator.measured >= _ENOUGH_TURNS))

    def learn_from(self, first_pass: "TimeOffsets") -> None:
        found = first_pass._estimators.items()
        self._estimators = {name: TimeOffsetEstimator(each.offset) for name, each in found}

    def update(self, frame: Frame, hints: PoseHints) -> None:
        """Take a frame in metres, with its corrected pose."""
        name = frame.camera
        if hints.pose_stamp is None:
            return
        self._clock_offsets[name] = hints.clock_offset
        if name not in self._estimators:
            self._estimators[name] = TimeOffsetEstimator()
        (estimator := self._estimators[name]).update(frame, hints.pose_stamp)
        if abs(estimator.offset - self._told.get(name, 0.0)) > _NOTABLE:
            self._told[name] = estimator.offset
            self._diagnostics.note(self._explanation(name, estimator.offset, hints.clock_offset))

    def _explanation(self, name: str, offset: float, clock_offset: float) -> str:
        setting, total = f"cameras.{name}.time_offset", f"{clock_offset + offset:.2f}"
        way = "lags" if offset > 0 else "leads"
        finding = f"tf {way} the images of camera {name} by {abs(offset):.2f} s, as its turns show"
        if name in self._given:
            return f"{finding}, with {setting} = {self._given[name]:g}: set it to {total}, or to 0"
        return f"{finding}, so its poses are looked up with {setting} = {total}"


class UnstatedMotion:
    """The motion of cameras whose stated poses stand still, as on a robot without odometry."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._odometries: dict[str, DepthOdometry] = {}
        self._stated: dict[str, np.ndarray] = {}
        self._heard: dict[str, float] = {}
        self._has_moved: set[str] = set()

    @property
    def is_undecided(self) -> bool:
        return any(each.is_undecided for each in self._odometries.values())

    def summary(self, camera: str) -> dict[str, Any]:
        return {"moves_without_odometry": True} if camera in self._has_moved else {}

    def learn_from(self, first_pass: "UnstatedMotion") -> None:
        self._odometries = {name: DepthOdometry(is_moving=True) for name in first_pass._has_moved}

    def update(
        self, frames: Sequence[Frame], stated: Mapping[str, np.ndarray], now: float, *, rigid: bool
    ) -> np.ndarray | None:
        """The (4, 4) by which the room has moved through the world, if the world moves.

        `frames` are in metres, with their corrected poses. `rigid` cameras are fixed to each other.
        """
        steps = {frame.camera: self._step(frame, stated[frame.camera]) for frame in frames}
        self._heard |= dict.fromkeys(steps, now)
        heard = sorted(name for name, when in self._heard.items() if abs(now - when) < _HEARD_FOR)
        moving = [name for name in heard if self._odometries[name].is_moving]
        is_used = rigid or moving == heard
        for name in moving:
            self._tell(name, now, is_used=is_used and self._odometries[moving[0]].lost_for < 1)
        return steps.get(moving[0]) if moving and is_used else None

    def _step(self, frame: Frame, stated: np.ndarray) -> np.ndarray | None:
        name = frame.camera
        first = self._stated.setdefault(name, stated)
        is_stated = first is not stated and np.abs(stated - first).max() > _STATED_MOTION
        if is_stated or name not in self._odometries:
            self._stated[name], self._odometries[name] = stated, DepthOdometry()
        if is_stated or (step := self._odometries[name].update(frame)) is None:
            return None
        in_world: np.ndarray = frame.pose @ inverse(step) @ inverse(frame.pose)
        return in_world

    def _tell(self, name: str, now: float, *, is_used: bool) -> None:
        self._has_moved.add(name)
        finding = f"camera {name} is moving, but no odometry says so"
        if is_used:
            self._diagnostics.note(
                f"{finding}. Positions are relative to the camera. Its own motion is measured in "
                "depth and taken out of people's speeds, except along a bare wall or corridor, "
                "where speeds are relative to it too; publish odometry on tf to be rid of this"
            )
        else:
            text = f"{finding}, so people's speeds are relative to it; publish odometry on tf"
            self._diagnostics.report(f"{name} odometry", text, now)
