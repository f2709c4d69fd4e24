"""Stands captures on their floor: depth in metres, true poses, and an anchor for the stages."""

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
from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.extrinsics.mounting.footing import Posed, Unposed
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.mount import Mount
from rgbd_tracking.extrinsics.mounting.steady import Steady
from rgbd_tracking.extrinsics.reports import MountReports
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse

_POSED_SURVEY = 12.0
"""Seconds of a recording that are searched for a floor if the camera's pose is given."""
_ANOTHER_STOREY = 1.5


@dataclass
class _Learned:
    """Of the cameras in one reference frame."""

    mounts: dict[str, Mount] = field(default_factory=dict)
    lead: str = ""
    """The camera that makes the world, if none has a pose. Any others are fixed to it."""
    steady: Steady = field(default_factory=Steady)
    floors: dict[str, float] = field(default_factory=dict)
    """The world's z of the floor beneath each."""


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
        self._cameras, self._diagnostics, self._executor = cameras, diagnostics, executor
        self._keeps_z, self._reports = keeps_z, MountReports(diagnostics)
        self.people = PersonEvidence(detect)
        self._learned: dict[str, _Learned] = {}
        self._present = _Learned()

    @property
    def shift(self) -> np.ndarray:
        """(4, 4) to the world from what the frames' own poses lead to."""
        lead = self._present.mounts.get(self._present.lead)
        footing = lead and lead.finding.footing
        made = isinstance(footing, Unposed) and footing.shift is not None
        return footing.shift if made else np.eye(4)  # type: ignore[union-attr,return-value]

    def warm_up(self) -> None:
        """Compile or load what finding the floor takes."""
        self.people.warm_up()

    def is_settled(self, camera: str) -> bool:
        """Whether more evidence would be of no use."""
        mount = self._present.mounts.get(self._present.lead or camera)
        return mount is not None and mount.is_settled

    def cameras(self) -> dict[str, dict[str, Any]]:
        """Each camera's pose and where it came from, for summary.json."""
        return self._reports.summary()

    def learn_from(self, rehearsal: "ExtrinsicsEstimator") -> None:
        """Start with what an earlier pass through the same frames found out."""
        for reference, learned in rehearsal._learned.items():
            for mount in learned.mounts.values():
                mount.conclude()
            mounts = {name: mount.rewound() for name, mount in learned.mounts.items()}
            self._learned[reference] = _Learned(mounts, learned.lead)

    def rehearse(self, looks: Iterable[tuple[float, Callable[[], object]]]) -> None:
        """Look ahead while that helps. Each look, at its stamp, passes a capture to `place`."""
        began, latest = math.nan, -math.inf
        for stamp, look in looks:
            began = stamp if math.isnan(began) else began
            if abs(stamp - latest) >= 0.24:
                latest = stamp
                look()
            mounts = self._present.mounts
            is_late = abs(stamp - began) > _POSED_SURVEY and not self._present.lead
            if mounts and (is_late or all(map(self.is_settled, mounts))):
                return

    def place(self, capture: Capture, hints: Mapping[str, PoseHints], now: float) -> Capture | None:
        """None if no frame can be placed."""
        frames = []
        for frame in capture.frames:
            own = hints[frame.camera]
            try:
                frames.append(self._placed(frame, own, now))
            except InputError as error:
                text = f"camera {frame.camera} has no pose, and the floor was not found: {error}"
                self._diagnostics.report(f"{frame.camera} pose", text, now, "frames_without_pose")
        return self._anchored(capture, frames, hints, now) if frames else None

    def _placed(self, frame: Frame, hints: PoseHints, now: float) -> Frame:
        """With its pose's z counted from the floor."""
        name = frame.camera
        self._present = learned = self._learned.setdefault(hints.reference, _Learned())
        learned.lead = learned.lead or ("" if hints.source else name)
        unit = hints.unit or stated_unit(frame)
        camera = self._cameras.get(name) or CameraParameters()
        if learned.lead not in ("", name):
            factor = camera.depth_unit / unit or learned.mounts[learned.lead].finding.factor
            pose = self.shift @ frame.pose
            self._reports.fixed_to(name, learned.lead, pose)
            return _corrected(frame, pose, factor)
        if name not in learned.mounts:
            footing = Posed() if hints.source else Unposed(keeps_heading=hints.keeps_heading)
            given = knowledge_of(camera)
            learned.mounts[name] = Mount(
                footing, given, camera.depth_unit / unit, self.people, self._executor
            )
        mount = learned.mounts[name]
        pose = mount.pose(frame, hints.footprint, hints.gravity)
        learned.floors[name] = float(frame.pose[2, 3] - pose[2, 3]) if hints.source else 0.0
        self._reports.update(name, mount, pose, hints.source, unit, now)
        footing = mount.finding.footing
        if isinstance(footing, Posed) and footing.is_link:
            frame = _with_optical_colour(frame)
        return _corrected(frame, pose, mount.finding.factor)

    def _anchored(
        self, capture: Capture, frames: list[Frame], hints: Mapping[str, PoseHints], now: float
    ) -> Capture:
        learned, odometries = self._present, [hints[frame.camera].odometry for frame in frames]
        if not learned.lead:
            rides = all(each is not None for each in odometries)
            self._reports.jumped(
                *learned.steady.follow(frames, odometries[0] if rides else None), now
            )
        floor = (
            statistics.median_low(learned.floors.values())
            if self._keeps_z and learned.floors
            else 0.0
        )
        floor = floor if abs(floor) > 1e-3 else 0.0
        for index, frame in enumerate(frames):
            own = learned.floors.get(frame.camera, floor)
            is_apart = self._keeps_z and abs(own - floor) > _ANOTHER_STOREY
            self._reports.floor_at(frame.camera, own if is_apart else floor, floor, now)
            if lift := own if is_apart else floor:
                frames[index] = replace(frame, pose=_lifted(frame.pose, lift))
        anchor = _lifted(learned.steady.shift, floor)
        is_plain = np.array_equal(anchor, np.eye(4))
        return replace(capture, frames=tuple(frames), anchor=None if is_plain else anchor)


def knowledge_of(camera: CameraParameters) -> Knowledge:
    """What the user has said of a mount."""
    return Knowledge(camera.height or math.nan, camera.tilt, camera.roll)


def stated_unit(frame: Frame) -> float:
    """Metres for one unit of its depth, by its type."""
    return 0.001 if _is_in_millimetres(frame) else 1.0


def _is_in_millimetres(frame: Frame) -> bool:
    return isinstance(frame, ImageFrame) and frame.depth.dtype == np.uint16


def _lifted(pose: np.ndarray, metres: float) -> np.ndarray:
    lifted = pose.copy()
    lifted[2, 3] += metres
    return lifted


def _corrected(frame: Frame, pose: np.ndarray, factor: float) -> Frame:
    return replace(in_metres(frame, factor), pose=pose)


def in_metres(frame: Frame, factor: float) -> Frame:
    """With its depth multiplied by `factor`."""
    if factor == 1:
        return frame
    if not isinstance(frame, ImageFrame):
        return replace(frame, points=frame.points * np.float32(factor))
    if not _is_in_millimetres(frame):
        return replace(frame, depth=frame.depth * np.float32(factor))
    # In a fine unit, the largest number is a distance that a room may have, but it means none.
    depth = np.where(frame.depth == 65535, 0, frame.depth).astype(np.float32)
    return replace(frame, depth=depth * np.float32(0.001 * factor))


def _with_optical_colour(frame: Frame) -> Frame:
    """Where depth names a link, colour names a link too, or a true optical frame."""
    if not isinstance(frame, ImageFrame) or frame.colour_from_depth is None:
        return frame
    between = frame.colour_from_depth @ BODY_FROM_OPTICAL
    return replace(
        frame,
        colour_from_depth=between if between[2, 2] > 0.7 else inverse(BODY_FROM_OPTICAL) @ between,
    )
