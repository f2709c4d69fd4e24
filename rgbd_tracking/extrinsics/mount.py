"""One camera's pose over its floor: searched for until it is certain, and monitored throughout."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Frame, FrameDetector, ImageFrame, PointFrame
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.extrinsics.corrections import (
    Correction,
    MountCorrection,
    StatedPose,
    WorldCorrection,
    stated_floor,
)
from rgbd_tracking.extrinsics.depth_unit import could_be_metres, find_floor_and_unit
from rgbd_tracking.extrinsics.floor.finder import LEAST_FLOOR, FloorEstimate
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import DEFAULT_FLOOR, MountPrior, is_link_likelier
from rgbd_tracking.extrinsics.keyframes import KeyframeSearch
from rgbd_tracking.extrinsics.monitor import DEGREES, METRES, FloorMonitor, check_floor
from rgbd_tracking.extrinsics.thumbnails import COARSE, FINE, Thumbnail, Thumbnailer
from rgbd_tracking.geometry.poses import inverse

_CONFIRMING_AREA = 1.0
"""Square metres of floor where the stated pose has it, which make a search needless."""
_TRUST_AFTER_MOVING = 4.0


@dataclass(frozen=True)
class MountState:
    correction: Correction
    depth_scale: float = 1.0
    """By which depth has to be multiplied."""
    estimate: FloorEstimate | None = None
    """The floor finder's latest, if it was needed."""

    @property
    def is_certain(self) -> bool:
        return self.estimate is not None and self.estimate.is_certain


class CameraMount:
    """With an `executor`, the floor finder runs there once a first pose is known."""

    def __init__(
        self,
        correction: Correction,
        prior: MountPrior,
        detect: FrameDetector,
        executor: Executor | None = None,
    ) -> None:
        self.state = MountState(correction, prior.depth_scale or 1.0)
        self.changes: list[tuple[FloorPlane, FloorPlane, bool]] = []
        """Those of the latest frame: the floor before and after, and whether it really moved."""
        self.prior, self._detect, self._executor = prior, detect, executor
        self._initial = self.state
        """The best that is known of the state in the first frame."""
        self._search: KeyframeSearch | None = KeyframeSearch(detect, executor)
        self._thumbnailer, self._monitor = Thumbnailer(), FloorMonitor()
        self._axes, self._stated = np.eye(4), StatedPose(np.eye(4))
        self._gravity: np.ndarray | None = None
        self._started = self._has_moved = False

    @property
    def is_settled(self) -> bool:
        return self._search is None

    @property
    def floor(self) -> FloorPlane:
        """In the latest frame that was examined."""
        return FloorPlane.of_pose(self.state.correction.apply(self._stated))

    def pose(self, frame: Frame, hints: PoseHints) -> np.ndarray:
        """(4, 4) for this frame, with z counted from the floor. An InputError if there is none."""
        self.changes.clear()
        if not self._started or self._monitor.is_due(frame.stamp) or self._wants_keyframe(frame):
            self._examine(frame, hints)
        stated = StatedPose(frame.pose, hints.footprint).turned(self._axes)
        return self.state.correction.apply(stated) @ inverse(self._axes)

    def for_second_pass(self) -> "CameraMount":
        """A mount for the same frames again, which starts with all that this one can find."""
        if self._started:
            self._update_estimate(wait=True)
        mount = CameraMount(self._initial.correction, self.prior, self._detect)
        mount.state = mount._initial = self._initial
        mount._started = self._started
        if self._started and (self.is_settled or not self._has_stated_pose):
            mount._search = None
        return mount

    @property
    def _has_stated_pose(self) -> bool:
        return isinstance(self.state.correction, MountCorrection)

    def _wants_keyframe(self, frame: Frame) -> bool:
        return self._search is not None and self._search.is_due(frame.stamp)

    def _examine(self, frame: Frame, hints: PoseHints) -> None:
        if (coarse := self._thumbnailer.of(frame, COARSE)) is None:
            assert isinstance(frame, PointFrame)
            self._examine_panorama(frame)
            return
        self._axes = coarse.axes
        self._stated = StatedPose(frame.pose, hints.footprint).turned(self._axes)
        self._gravity = None if hints.gravity is None else hints.gravity @ self._axes[:3, :3]
        in_metres, needs_floor = coarse.scaled(self.state.depth_scale), False
        if not self._started:
            needs_floor = self._start(in_metres, is_image=isinstance(frame, ImageFrame))
        elif self._monitor.is_due(frame.stamp) and not self.prior.is_complete:
            self._follow_floor(in_metres)
        if self._search and self._wants_keyframe(frame):
            self._search.add(self._thumbnailer.of(frame, FINE) or coarse)
            self._update_estimate(wait=needs_floor)
        self._started = True

    def _start(self, image: Thumbnail, *, is_image: bool) -> bool:
        """Take the first frame. Returns whether it has to wait for the floor finder."""
        if not self._has_stated_pose:
            self._set_floor(self.prior.impose(DEFAULT_FLOOR))
            return True
        is_link = is_link_likelier(stated_floor(self._stated, is_link=True), self.floor)
        if is_image and is_link and check_floor(image, self.floor).area < 0.2:
            self._set(replace(self.state, correction=MountCorrection(is_link=True)))
        if self.prior.is_given:
            self._set_floor(self.prior.impose(self.floor))
        check = check_floor(image, self.floor)
        if check.area > _CONFIRMING_AREA and check.better is None:
            self._search = None
        return check.better is not None or not could_be_metres(image)

    def _follow_floor(self, image: Thumbnail) -> None:
        floor = self.floor
        found = self._monitor.update(image, floor)
        if found is not None and (found := self.prior.impose(found)).differs(floor, 0.5, 0.02):
            self._set_floor(found, moved=self._monitor.has_seen_floor)
            self._monitor = FloorMonitor()
            self._monitor.update(image, found)
            self._search = self._search and KeyframeSearch(self._detect, self._executor)
        elif self._monitor.is_lost and (self.is_settled or self.state.is_certain):
            self._has_moved, self._monitor = True, FloorMonitor()
            self._search = KeyframeSearch(self._detect, self._executor)

    def _update_estimate(self, *, wait: bool) -> None:
        """Take the floor finder's next estimate, if it has one."""
        if not (self._search and (estimate := self._search.poll(self._current_prior(), wait=wait))):
            return
        fit, correction = estimate.fit, self.state.correction
        stated = replace(self._stated, pose=estimate.pose)
        floor = FloorPlane.of_pose(correction.apply(stated))
        errors = max(DEGREES, 1 + 2 * fit.angle_error), max(METRES, 0.05 + 2 * fit.height_error)
        is_better = fit.floor.differs(floor, *errors) and estimate.margin > 2
        if isinstance(correction, MountCorrection) and not self._has_moved:
            # Leaving the stated pose takes strong evidence, and returning to it does not.
            leaves = fit.floor.differs(stated_floor(stated, is_link=correction.is_link), *errors)
            is_better = is_better and (estimate.refutes_expected or not leaves)
        is_used = is_better or not (self._has_stated_pose or self._has_moved)
        if estimate.is_certain and (self._search.is_full or fit.floor_area > 3 or not is_used):
            self._search = None
        if is_used:
            correction = correction.fitted_to(fit.floor, stated)
            if fit.floor.differs(floor, DEGREES, METRES):
                self._monitor = FloorMonitor()
        # Moving a camera does not change its unit.
        keeps_unit = self._has_moved and not estimate.is_certain
        scale = self.state.depth_scale if keeps_unit else estimate.depth_scale
        self._set(MountState(correction, scale, estimate), moved=self._has_moved)

    def _current_prior(self) -> MountPrior:
        prior, correction = replace(self.prior, gravity=self._gravity), self.state.correction
        # A floor that was only a guess gains no trust by having been followed.
        if self._has_moved and (self._has_stated_pose or self._initial.is_certain):
            return replace(prior, expected=self.floor, trust=_TRUST_AFTER_MOVING)
        if isinstance(correction, MountCorrection):
            expected = stated_floor(self._stated, is_link=correction.is_link)
            other = stated_floor(self._stated, is_link=not correction.is_link)
            return replace(prior, expected=expected, other_up=other.up)
        return prior

    def _examine_panorama(self, frame: PointFrame) -> None:
        """For a cloud that is empty, or lies all round its origin as a LiDAR's does.

        It is not monitored. If it has no pose, its floor is found once, in the part that is ahead.
        """
        if self._started or self.is_settled:
            return
        correction, image = self.state.correction, Thumbnailer().of_front(frame)
        if image:
            self._axes, self._stated = image.axes, StatedPose(image.pose)
        if isinstance(correction, WorldCorrection) and correction.shift is None:
            prior = replace(self.prior, expected=DEFAULT_FLOOR, depth_scale=self.state.depth_scale)
            estimate = image and find_floor_and_unit([image], prior, self._detect)
            if not estimate:
                raise InputError("its cloud has next to no points ahead of it")
            if estimate.fit.floor_area < LEAST_FLOOR and not prior.is_complete:
                raise InputError("no level surface is ahead of it; give its pose")
            self.state = replace(self.state, estimate=estimate)
            self._set_floor(estimate.fit.floor)
        if image:
            self._search = None

    def _set_floor(self, floor: FloorPlane, *, moved: bool = False) -> None:
        correction = self.state.correction.fitted_to(floor, self._stated)
        self._set(replace(self.state, correction=correction), moved=moved)

    def _set(self, state: MountState, *, moved: bool = False) -> None:
        before, is_new_unit = self.floor, state.depth_scale != self.state.depth_scale
        self.state, self._has_moved = state, self._has_moved or moved
        # So large a change shows that an uncertain first estimate was wrong from the start.
        was_wrong = is_new_unit or self.floor.differs(before, 40, math.inf)
        if not self._has_moved or (was_wrong and not self._initial.is_certain):
            self._initial = state
        self.changes.append((before, self.floor, moved))
