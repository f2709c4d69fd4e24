"""One camera's mount through time: surveyed until it is sure, and watched from then on."""

import math
from collections import deque
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.extrinsics.mounting.estimate import Estimate
from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.extrinsics.mounting.footing import Footing, Posed, Stated, Unposed
from rgbd_tracking.extrinsics.mounting.glance import glance
from rgbd_tracking.extrinsics.mounting.knowledge import USUAL, Knowledge, is_link_likelier
from rgbd_tracking.extrinsics.mounting.level import Level
from rgbd_tracking.extrinsics.mounting.sketch import COARSE, FINE, Sketch, Sketcher
from rgbd_tracking.extrinsics.mounting.survey import Survey
from rgbd_tracking.extrinsics.mounting.units import is_plausible
from rgbd_tracking.extrinsics.mounting.watch import DEGREES, METRES, Watch
from rgbd_tracking.geometry.floor import find_floor, sample_points
from rgbd_tracking.geometry.poses import inverse

_PLAIN_FLOOR = 1.0
"""Square metres of floor where it is stated to be, which settle the matter."""
_TRUST_AFTER_KNOCK = 4.0


@dataclass(frozen=True)
class Finding:
    """How a camera stands, and how that is known."""

    footing: Footing
    factor: float = 1.0
    """By which its depth has to be multiplied."""
    estimate: Estimate | None = None
    """The latest survey's, if it needed one."""


@dataclass(frozen=True)
class Change:
    """For telling the user."""

    stamp: float
    before: Finding
    after: Finding
    was: Level
    now: Level
    is_movement: bool
    """Whether the camera or its floor moved, and was not merely understood better."""


class Mount:
    """`factor` is that of a depth unit that the user gave, or 0."""

    def __init__(
        self,
        footing: Footing,
        given: Knowledge,
        factor: float,
        people: PersonEvidence,
        executor: Executor | None = None,
    ) -> None:
        self.finding = self.opening = Finding(footing, factor or 1.0)
        """As it is now, and the best that is known of how it was in the first frame."""
        self.changes: deque[Change] = deque(maxlen=8)
        """For the caller to empty."""
        self.given, self._factor = given, factor
        self._people, self._executor = people, executor
        self._survey: Survey | None = Survey(bool(factor), people, executor)
        self._sketcher, self._watch = Sketcher(), Watch()
        self._axes, self._latest = np.eye(4), Stated(np.eye(4))
        self._gravity: np.ndarray | None = None
        self._started = self._has_moved = False

    @property
    def is_settled(self) -> bool:
        return self._survey is None

    @property
    def unit_is_given(self) -> bool:
        return bool(self._factor)

    @property
    def level(self) -> Level:
        """In the latest frame that was looked at."""
        return self._level(self._latest)

    def rewound(self) -> "Mount":
        """For a second pass through the same frames, which starts with what this one learned."""
        mount = Mount(self.opening.footing, self.given, self._factor, self._people)
        mount.finding = mount.opening = self.opening
        mount._started = self._started
        if self._started and (self.is_settled or isinstance(self.opening.footing, Unposed)):
            mount._survey = None
        return mount

    def pose(
        self, frame: Frame, footprint: np.ndarray | None, gravity: np.ndarray | None
    ) -> np.ndarray:
        """(4, 4) for this frame, with z counted from the floor. An InputError if there is none."""
        surveys = self._survey is not None and self._survey.wants(frame.stamp)
        if self._started and not (surveys or self._watch.wants(frame.stamp)):
            return self._pose(Stated(frame.pose, footprint).turned(self._axes))
        coarse = self._sketcher.sketch(frame, COARSE)
        if coarse is None:
            return self._without_viewpoint(frame, footprint)
        self._axes = coarse.axes
        stated = Stated(frame.pose, footprint).turned(self._axes)
        self._gravity = None if gravity is None else gravity @ self._axes[:3, :3]
        self._latest = stated
        is_lost = False
        if not self._started:
            is_lost = self._start(
                coarse.scaled(self.finding.factor), stated, isinstance(frame, ImageFrame)
            )
        else:
            self._keep_watch(coarse.scaled(self.finding.factor), stated)
        if self._survey is not None and self._survey.wants(frame.stamp):
            fine = self._sketcher.sketch(frame, FINE) or coarse
            self._survey.add(fine.scaled(self._factor or 1.0))
            self._ask(frame.stamp, urgent=is_lost)
        self._started = True
        return self._pose(stated)

    def conclude(self) -> None:
        """Use what has come since the last estimate, as no more frames will."""
        if self._survey is not None and self._started:
            self._ask(math.nan, urgent=True)

    def _pose(self, stated: Stated) -> np.ndarray:
        return self.finding.footing.pose(stated) @ inverse(self._axes)

    def _level(self, stated: Stated) -> Level:
        return Level.of_pose(self.finding.footing.pose(stated))

    def _start(self, sketch: Sketch, stated: Stated, is_image: bool) -> bool:
        """Returns whether the first frame is of no use without a survey."""
        footing = self.finding.footing
        if isinstance(footing, Unposed):
            footing = footing.moved_to(self.given.imposed(USUAL), stated)
            self.finding = self.opening = replace(self.finding, footing=footing)
            return True
        link = Posed(is_link=True)
        as_link = Level.of_pose(link.pose(stated))
        if (
            is_image
            and is_link_likelier(as_link, self.level)
            and glance(sketch, self.level).area < 0.2
        ):
            self._change(replace(self.finding, footing=link), sketch.stamp)
        if self.given.is_given:
            self._move_to(self.given.imposed(self.level), sketch.stamp)
        seen = glance(sketch, self.level)
        if seen.area > _PLAIN_FLOOR and seen.other is None:
            self._survey = None
        return seen.other is not None or not is_plausible(sketch)

    def _keep_watch(self, sketch: Sketch, stated: Stated) -> None:
        if self.given.is_complete or not self._watch.wants(sketch.stamp):
            return
        level = self._level(stated)
        was_sure = bool(self.finding.estimate and self.finding.estimate.is_sure)
        found = self._watch.look(sketch, level)
        if found is not None and (found := self.given.imposed(found)).differs(level, 0.5, 0.02):
            self._move_to(found, sketch.stamp, is_movement=self._watch.had_floor)
            self._watch = Watch(sketch, found)
            if self._survey is not None:
                self._survey = Survey(bool(self._factor), self._people, self._executor)
        elif self._watch.is_disturbed and (self._survey is None or was_sure):
            self._has_moved, self._watch = True, Watch()
            self._survey = Survey(bool(self._factor), self._people, self._executor)

    def _ask(self, stamp: float, *, urgent: bool) -> None:
        assert self._survey is not None
        estimate = self._survey.estimate(self._knowledge(), urgent=urgent)
        if estimate is None:
            return
        estimate = replace(estimate, factor=self._factor or estimate.factor)
        is_enough = self._survey.is_full or estimate.fit.floor_area > 3
        is_first = isinstance(self.finding.footing, Unposed) and not self._has_moved
        then = replace(self._latest, pose=estimate.pose)
        level, found = self._level(then), estimate.fit
        error = max(DEGREES, 1 + 2 * found.angle_error), max(METRES, 0.05 + 2 * found.height_error)
        is_better = found.level.differs(level, *error) and estimate.margin > 2
        if estimate.is_sure and (is_enough or not (is_first or is_better)):
            self._survey = None
        footing = self.finding.footing
        if is_first or is_better:
            footing = footing.moved_to(found.level, then)
            if found.level.differs(level, DEGREES, METRES):
                self._watch = Watch()
        # A knock changes no unit.
        is_known = self._has_moved and not estimate.is_sure
        factor = self.finding.factor if is_known else estimate.factor
        self._change(Finding(footing, factor, estimate), stamp, is_movement=self._has_moved)

    def _knowledge(self) -> Knowledge:
        knowledge = replace(self.given, gravity=self._gravity)
        if isinstance(self.finding.footing, Posed) and not self._has_moved:
            plain = Posed(is_link=self.finding.footing.is_link)
            other = Posed(is_link=not plain.is_link).pose(self._latest)[2, :3]
            return replace(
                knowledge, expected=Level.of_pose(plain.pose(self._latest)), other_up=other
            )
        if self._has_moved:
            return replace(knowledge, expected=self.level, trust=_TRUST_AFTER_KNOCK)
        return knowledge

    def _move_to(self, level: Level, stamp: float, *, is_movement: bool = False) -> None:
        footing = self.finding.footing.moved_to(level, self._latest)
        self._change(replace(self.finding, footing=footing), stamp, is_movement=is_movement)

    def _change(self, finding: Finding, stamp: float, *, is_movement: bool = False) -> None:
        before, was = self.finding, self.level
        self.finding, self._has_moved = finding, self._has_moved or is_movement
        now = self.level
        # What overturns everything shows that the opening was wrong too.
        is_upheaval = now.differs(was, 40, math.inf) or finding.factor != before.factor
        if not self._has_moved or (
            is_upheaval and not (self.opening.estimate and self.opening.estimate.is_sure)
        ):
            self.opening = finding
        self.changes.append(Change(stamp, before, finding, was, now, is_movement))

    def _without_viewpoint(self, frame: Frame, footprint: np.ndarray | None) -> np.ndarray:
        """A cloud that lies all round its origin is no camera's own: only its planes can help."""
        footing = self.finding.footing
        if isinstance(footing, Unposed) and footing.shift is None:
            assert not isinstance(frame, ImageFrame)
            floor = find_floor(
                sample_points(replace(frame, points=frame.points * self.finding.factor))
            )
            self._latest = Stated(frame.pose)
            footing = replace(footing, shift=floor.pose @ inverse(frame.pose))
            self._change(replace(self.finding, footing=footing), frame.stamp)
        if not self._started and len(sample_points(frame)):
            self._survey = None
        return self._pose(Stated(frame.pose, footprint).turned(self._axes))
