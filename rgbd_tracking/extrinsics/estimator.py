"""Places captures on their floor: depth in metres, corrected poses, and the stages' anchor."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Capture, Frame, FrameDetector, ImageFrame
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.extrinsics.corrections import MountCorrection, WorldCorrection
from rgbd_tracking.extrinsics.depth_odometry import TRIAL_PERIOD
from rgbd_tracking.extrinsics.depth_unit import in_metres, stated_unit
from rgbd_tracking.extrinsics.floor import finder
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.keyframes import KEYFRAME_PERIOD
from rgbd_tracking.extrinsics.localisation import JumpCompensator
from rgbd_tracking.extrinsics.motion import TimeOffsets, UnstatedMotion
from rgbd_tracking.extrinsics.mount import CameraMount
from rgbd_tracking.extrinsics.reports import MountReports
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse

_LOOK_AHEAD = 12.0
"""Seconds of a recording that are searched for a floor if the cameras' poses are stated."""
_LEAST_AHEAD = 3.0
"""Seconds that are always read, in which a camera that moves shows it."""
_ANOTHER_STOREY = 1.5


@dataclass
class _Rig:
    """The cameras whose poses lead to one reference frame."""

    mounts: dict[str, CameraMount] = field(default_factory=dict)
    root: str = ""
    """If no camera has a stated pose: the one that defines the world. The rest are fixed to it."""
    jumps: JumpCompensator = field(default_factory=JumpCompensator)
    floors: dict[str, float] = field(default_factory=dict)
    """The world's z of the floor beneath each camera."""


class ExtrinsicsEstimator:
    """Unless `keeps_z`, the world's z is counted from the floor, wherever that proves to be."""

    def __init__(
        self,
        cameras: Mapping[str, CameraParameters],
        diagnostics: Diagnostics,
        detect: FrameDetector,
        executor: Executor | None = None,
        *,
        keeps_z: bool = True,
    ) -> None:
        self._cameras, self._diagnostics, self._keeps_z = cameras, diagnostics, keeps_z
        self._detect, self._executor = detect, executor
        self._reports = MountReports(cameras, diagnostics)
        self.time_offsets = TimeOffsets(cameras, diagnostics)
        self._unstated = UnstatedMotion(diagnostics)
        self._rigs: dict[str, _Rig] = {}
        self._rig = _Rig()
        self._floors_found: dict[str, _Rig] = {}
        """As they were when a look ahead had settled them, though it may read further."""

    @property
    def shift(self) -> np.ndarray:
        """(4, 4) to the world from the frame that the stated poses lead to."""
        root = self._rig.mounts.get(self._rig.root)
        correction = root and root.state.correction
        if isinstance(correction, WorldCorrection) and correction.shift is not None:
            return correction.shift
        return np.eye(4)

    def warm_up(self) -> None:
        """Compile or load what finding the floor takes."""
        finder.warm_up(self._detect)

    def is_settled(self, camera: str) -> bool:
        """Whether more evidence would be of no use."""
        mount = self._rig.mounts.get(self._rig.root or camera)
        return mount is not None and mount.is_settled

    def cameras(self) -> dict[str, dict[str, Any]]:
        """Each camera's pose and where it came from, for summary.json."""
        offsets = {name: {"time_offset": own} for name, own in self.time_offsets.in_use().items()}
        return {
            name: entry | offsets.get(name, {}) | self._unstated.summary(name)
            for name, entry in self._reports.summary().items()
        }

    def pose_delay(self, camera: str) -> float:
        """Seconds after a frame's stamp at which tf has its pose."""
        return self.time_offsets.pose_delay(camera)

    def look_ahead(self, captures: Iterable[tuple[float, Callable[[], object]]]) -> None:
        """Read a recording until its floors are known, and whether its cameras move unstated.

        Each stamp's function calls `place`.
        """
        began, latest = math.nan, -math.inf
        for stamp, place in captures:
            began = stamp if math.isnan(began) else began
            is_late = abs(stamp - began) > _LOOK_AHEAD
            is_on_trial = self._unstated.is_undecided and not is_late
            period = TRIAL_PERIOD if self._floors_found and is_on_trial else KEYFRAME_PERIOD
            if abs(stamp - latest) >= period:
                latest = stamp
                place()
            mounts = self._rig.mounts
            if mounts and ((is_late and not self._rig.root) or all(map(self.is_settled, mounts))):
                self._floors_found = self._floors_found or self._for_second_pass(self._rigs)
            if self._floors_found and abs(stamp - began) >= _LEAST_AHEAD and not is_on_trial:
                return

    @staticmethod
    def _for_second_pass(rigs: Mapping[str, _Rig]) -> dict[str, _Rig]:
        return {
            reference: _Rig({name: m.for_second_pass() for name, m in rig.mounts.items()}, rig.root)
            for reference, rig in rigs.items()
        }

    def learn_from(self, first_pass: "ExtrinsicsEstimator") -> None:
        """Start with what an earlier pass through the same frames found out."""
        self._rigs |= self._for_second_pass(first_pass._floors_found or first_pass._rigs)
        self._unstated.learn_from(first_pass._unstated)

    def place(self, capture: Capture, hints: Mapping[str, PoseHints], now: float) -> Capture | None:
        """None if no frame can be placed, unless the capture has faults to tell of."""
        frames = []
        for frame in capture.frames:
            try:
                frames.append(self._on_floor(frame, hints[frame.camera], now))
            except InputError as error:
                text = f"camera {frame.camera} has no pose, and the floor was not found: {error}"
                self._diagnostics.report(f"{frame.camera} pose", text, now, "frames_without_pose")
        if frames:
            self._check_motion(capture, frames, hints, now)
            return self._in_world(capture, frames, hints, now)
        return replace(capture, frames=()) if capture.faults else None

    def _on_floor(self, frame: Frame, hints: PoseHints, now: float) -> Frame:
        """The frame in metres, with its pose's z counted from the floor."""
        name, unit = frame.camera, hints.unit or stated_unit(frame)
        self._rig = rig = self._rigs.get(hints.reference) or _Rig()
        self._rigs[hints.reference], rig.root = rig, rig.root or ("" if hints.source else name)
        camera = self._cameras.get(name) or CameraParameters()
        if rig.root not in ("", name):
            scale = camera.depth_unit / unit or rig.mounts[rig.root].state.depth_scale
            pose = self.shift @ frame.pose
            self._reports.fixed_to(name, rig.root, pose)
            return replace(in_metres(frame, scale), pose=pose)
        if name not in rig.mounts:
            first = (
                MountCorrection() if hints.source else WorldCorrection(None, hints.keeps_heading)
            )
            prior = MountPrior.of(camera, unit)
            rig.mounts[name] = CameraMount(first, prior, self._detect, self._executor)
        mount = rig.mounts[name]
        pose, state = mount.pose(frame, hints), mount.state
        rig.floors[name] = float(frame.pose[2, 3] - pose[2, 3]) if hints.source else 0.0
        self._reports.update(name, mount, pose, hints.source, unit, now)
        if isinstance(state.correction, MountCorrection) and state.correction.is_link:
            frame = _with_optical_colour(frame)
        return replace(in_metres(frame, state.depth_scale), pose=pose)

    def _check_motion(
        self, capture: Capture, frames: list[Frame], hints: Mapping[str, PoseHints], now: float
    ) -> None:
        """`capture` has the stated poses, and `frames` have the corrected ones."""
        for frame in frames:
            self.time_offsets.update(frame, hints[frame.camera])
        stated = {frame.camera: frame.pose for frame in capture.frames}
        motion = self._unstated.update(frames, stated, now, rigid=bool(self._rig.root))
        if motion is not None:
            self._rig.jumps.move(motion, frames[0].pose[:3, 3])

    def _in_world(
        self, capture: Capture, frames: list[Frame], hints: Mapping[str, PoseHints], now: float
    ) -> Capture:
        """Raise the frames to the floor's z, and put that and any jumps into the anchor."""
        rig, odometries = self._rig, [hints[frame.camera].odometry for frame in frames]
        if not rig.root:
            odometry = odometries[0] if all(each is not None for each in odometries) else None
            self._reports.jumped(*rig.jumps.update(frames, odometry), now)
        floor = statistics.median_low(rig.floors.values()) if self._keeps_z and rig.floors else 0.0
        floor = floor if abs(floor) > 1e-3 else 0.0
        for index, frame in enumerate(frames):
            own = rig.floors.get(frame.camera, floor)
            own = own if self._keeps_z and abs(own - floor) > _ANOTHER_STOREY else floor
            self._reports.floor_at(frame.camera, own, floor, now)
            if own:
                frames[index] = replace(frame, pose=_raised(frame.pose, own))
        anchor = _raised(rig.jumps.shift, floor)
        is_identity = np.array_equal(anchor, np.eye(4))
        return replace(capture, frames=tuple(frames), anchor=None if is_identity else anchor)


def _raised(pose: np.ndarray, metres: float) -> np.ndarray:
    raised = pose.copy()
    raised[2, 3] += metres
    return raised


def _with_optical_colour(frame: Frame) -> Frame:
    """For depth that names a link's frame. Colour may name a link too, or a true optical frame."""
    if not isinstance(frame, ImageFrame) or frame.colour_from_depth is None:
        return frame
    between = frame.colour_from_depth @ BODY_FROM_OPTICAL
    between = between if between[2, 2] > 0.7 else inverse(BODY_FROM_OPTICAL) @ between
    return replace(frame, colour_from_depth=between)
