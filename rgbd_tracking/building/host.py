"""What the centre remembers of one host: its clock, its floor, its views and its descriptors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.building.clock import HostClock
from rgbd_tracking.building.report import LOOK, MAX_PEOPLE, HostReport
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor, between_anchors
from rgbd_tracking.geometry.poses import heading_turn
from rgbd_tracking.geometry.visibility import view_row
from rgbd_tracking.perception.fusion import SourceBias

_DESCRIPTOR_LIFE = 0.7
"""Seconds for which one is used: enough for two messages with newer ones to be lost."""
_STOREY, _SLOPE = 1.0, 0.1
"""Metres, and radians, by which two hosts' floors may differ."""


class HostViews(NamedTuple):
    """Views in the centre's frame, each with its `view_row`."""

    views: tuple[View, ...] = ()
    rows: tuple[np.ndarray, ...] = ()

    @classmethod
    def of(cls, views: list[View]) -> "HostViews":
        return cls(tuple(views), tuple(map(view_row, views)))


class ReceivedReport(NamedTuple):
    """One report, with its host's floor and views at that time."""

    host: "Host"
    people: bytes
    turn: complex
    shift: complex
    """A place in the report is at place * turn + shift in the centre's frame."""
    seen: HostViews


class Host:
    def __init__(self, name: str) -> None:
        self.name, self.clock = name, HostClock()
        self.heard = self.used = -np.inf
        """When its last report came, and the stamp of the last fused frame that had one."""
        self.bias = SourceBias()
        self.seen = HostViews()
        self._occluded: HostViews | None = None
        self._floor: Anchor = None
        self._pose: Anchor = None
        self._motion: tuple[complex, complex] | None = None
        self._descriptors: dict[bytes, tuple[float, bytes]] = {}

    def admit(self, report: HostReport, stamp: float, ground: Anchor) -> ReceivedReport:
        """`stamp` is on the centre's clock, and `ground` leads from its frame to the world."""
        if report.floor is not self._floor or self._motion is None:
            self._motion = self._planar_motion(between_anchors(ground, report.floor))
            self._floor = report.floor
        if report.views:
            self.seen, self._occluded = HostViews.of(list(map(self._moved, report.views))), None
        for start in range(0, len(report.looks), LOOK.itemsize):
            tag = report.looks[start : start + 4]
            self._descriptors.pop(tag, None)
            self._descriptors[tag] = stamp, report.looks[start : start + LOOK.itemsize]
        while self._descriptors:
            tag = next(iter(self._descriptors))
            if (
                abs(stamp - self._descriptors[tag][0]) < 2 * _DESCRIPTOR_LIFE
                and len(self._descriptors) <= MAX_PEOPLE
            ):
                break
            del self._descriptors[tag]
        return ReceivedReport(self, report.people, *self._motion, self.seen)

    def descriptor(self, tag: bytes, stamp: float) -> bytes:
        """The `LOOK` record of the person with this tag. Empty if there is no recent one."""
        taken, look = self._descriptors.get(tag, (stamp, b""))
        return look if stamp - taken < _DESCRIPTOR_LIFE else b""

    def occluded_views(self) -> HostViews:
        """For a frame that lacks its report: all is occluded, so nobody counts as missed."""
        if self._occluded is None:
            views = [replace(view, depth=np.ones_like(view.depth)) for view in self.seen.views]
            self._occluded = HostViews.of(views)
        return self._occluded

    def is_at_origin(self) -> bool:
        """Whether a camera is above the origin and looks along x, as one without a pose does."""
        poses = (view.pose for view in self.seen.views)
        return any(max(abs(p[0, 3]), abs(p[1, 3]), abs(p[1, 2])) < 1e-3 for p in poses)

    def _planar_motion(self, pose: Anchor) -> tuple[complex, complex]:
        if pose is not None and (abs(pose[2, 3]) > _STOREY or pose[2, 2] < np.cos(_SLOPE)):
            tilt = np.degrees(np.arccos(np.clip(pose[2, 2], -1, 1)))
            raise InputError(
                f"its floor is {abs(pose[2, 3]):.1f} m and {tilt:.0f}° from the first host's; "
                "give each storey a centre of its own"
            )
        if pose is None:
            self._pose = None
            return 1 + 0j, 0j
        # People stand on the centre's floor, so only the turn and the shift along it count.
        self._pose = heading_turn(float(np.arctan2(pose[1, 0], pose[0, 0])))
        self._pose[:2, 3] = pose[:2, 3]
        return complex(*self._pose[:2, 0]), complex(*pose[:2, 3])

    def _moved(self, view: View) -> View:
        return view if self._pose is None else replace(view, pose=self._pose @ view.pose)
