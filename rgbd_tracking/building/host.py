"""What the centre remembers of one host: its clock, its floor, its views and its people's looks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.building.clock import HostClock
from rgbd_tracking.building.report import LOOK, MAX_PEOPLE, HostReport
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor, between_anchors
from rgbd_tracking.geometry.visibility import view_row
from rgbd_tracking.perception.fusion import SourceBias

_LOOK_LIFE = 0.7
"""Seconds for which a look holds: enough for two messages with newer ones to be lost."""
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
    """One report, with what held when it came."""

    host: "Host"
    people: bytes
    turn: complex
    shift: complex
    """A place in the report is at place * turn + shift in the centre's frame."""
    sight: HostViews


class Host:
    def __init__(self, name: str) -> None:
        self.name, self.clock = name, HostClock()
        self.heard = self.used = -np.inf
        """When its last report came, and the stamp of the last round that had one."""
        self.bias = SourceBias()
        self.sight = HostViews()
        self._blind: HostViews | None = None
        self._floor: Anchor = None
        self._pose: Anchor = None
        self._placing: tuple[complex, complex] | None = None
        self._looks: dict[bytes, tuple[float, bytes]] = {}

    def admit(self, report: HostReport, stamp: float, ground: Anchor) -> ReceivedReport:
        """`stamp` is on the centre's clock, and `ground` leads from its frame to the world."""
        if report.floor is not self._floor or self._placing is None:
            self._placing = self._place(between_anchors(ground, report.floor))
            self._floor = report.floor
        if report.views:
            self.sight, self._blind = HostViews.of(list(map(self._moved, report.views))), None
        for start in range(0, len(report.looks), LOOK.itemsize):
            tag = report.looks[start : start + 4]
            self._looks.pop(tag, None)
            self._looks[tag] = stamp, report.looks[start : start + LOOK.itemsize]
        while self._looks:
            tag = next(iter(self._looks))
            if abs(stamp - self._looks[tag][0]) < 2 * _LOOK_LIFE and len(self._looks) <= MAX_PEOPLE:
                break
            del self._looks[tag]
        return ReceivedReport(self, report.people, *self._placing, self.sight)

    def look(self, tag: bytes, stamp: float) -> bytes:
        """The record of the person with this tag, or nothing."""
        taken, look = self._looks.get(tag, (stamp, b""))
        return look if stamp - taken < _LOOK_LIFE else b""

    def blind(self) -> HostViews:
        """For a round without its report: all that it covers is hidden, so no miss counts."""
        if self._blind is None:
            views = [replace(view, depth=np.ones_like(view.depth)) for view in self.sight.views]
            self._blind = HostViews.of(views)
        return self._blind

    def is_at_origin(self) -> bool:
        """Whether it has a camera above the origin that looks along x, as one without a pose is."""
        poses = (view.pose for view in self.sight.views)
        return any(max(abs(p[0, 3]), abs(p[1, 3]), abs(p[1, 2])) < 1e-3 for p in poses)

    def _place(self, pose: Anchor) -> tuple[complex, complex]:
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
        turn = np.exp(1j * np.arctan2(pose[1, 0], pose[0, 0]))
        self._pose = np.eye(4)
        self._pose[:2] = (
            (turn.real, -turn.imag, 0, pose[0, 3]),
            (turn.imag, turn.real, 0, pose[1, 3]),
        )
        return complex(turn), complex(*pose[:2, 3])

    def _moved(self, view: View) -> View:
        return view if self._pose is None else replace(view, pose=self._pose @ view.pose)
