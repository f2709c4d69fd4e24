"""A host's side: from its detections to reports, with only what the centre does not yet know."""

import math

import numpy as np

from rgbd_tracking.building.report import MAX_PEOPLE, SIGHTING, HostReport, packed_looks
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.linking import link

_LOOK_PERIOD, _VIEW_PERIOD = 0.19, 0.09
"""Seconds between looks at one person, and between views: a little under 0.2 and 0.1."""
_COARSER = 2
_STEP = 0.4
"""Metres between frames within which a sighting may keep its tag."""
_CLEARLY = 2.0
"""It does if every rival is this many times as far."""


class Reporter:
    def __init__(self, host: str) -> None:
        self._host, self._last_tag = host, 0
        self._places, self._tags = np.zeros(0, complex), np.zeros(0, np.int64)
        self._looked = np.zeros(0)
        """For each of the last frame's people, the stamp of their latest look."""
        self._views: tuple[View, ...] = ()
        self._viewed = -math.inf

    def report(
        self, found: Detections, world: str = "", floor: Anchor = None, sent: float = 0.0
    ) -> HostReport:
        """`found` is in the stages' frame, which `floor` joins to the world."""
        kept = slice(MAX_PEOPLE)
        self._follow(found.positions[kept, 0] + 1j * found.positions[kept, 1])
        people = np.zeros(len(self._tags), SIGHTING)
        people["tag"], people["x"], people["y"] = self._tags, self._places.real, self._places.imag
        people["score"] = found.scores[kept].clip(0, 1)
        people["radius"], people["height"] = found.radii[kept], found.heights[kept]
        if found.postures is not None:
            people["postures"] = found.postures[kept].clip(0, 1) * 255 + 0.5
        news = self._looks(found), self._fresh_views(found)
        return HostReport(self._host, world, found.stamp, sent, floor, people.tobytes(), *news)

    def _follow(self, places: np.ndarray) -> None:
        """Whoever clearly is someone of the last frame keeps their tag."""
        links = link(places.view(float), self._places.view(float), _STEP, ratio=_CLEARLY)
        new, old = links >= 0, links[links >= 0]
        tags, looked = self._last_tag + 1 + np.arange(len(places)), np.full(len(places), -np.inf)
        tags[new], looked[new] = self._tags[old], self._looked[old]
        self._last_tag = (self._last_tag + len(places)) % (1 << 31)
        self._places, self._tags, self._looked = places, tags, looked

    def _looks(self, found: Detections) -> bytes:
        if found.descriptors is None:
            return b""
        described = found.descriptors.point_counts[:MAX_PEOPLE].any(axis=1)
        rows = np.flatnonzero(described & (np.abs(found.stamp - self._looked) > _LOOK_PERIOD))
        self._looked[rows] = found.stamp
        return packed_looks(found.descriptors, rows, self._tags)

    def _fresh_views(self, found: Detections) -> tuple[View, ...]:
        unmoved = len(found.views) == len(self._views) and all(
            new.camera == old.camera and np.abs(new.pose - old.pose).max() < 0.01
            for new, old in zip(found.views, self._views, strict=True)
        )
        if unmoved and abs(found.stamp - self._viewed) < _VIEW_PERIOD:
            return ()
        self._views, self._viewed = found.views, found.stamp
        return tuple(map(_coarser, found.views))


def _coarser(view: View) -> View:
    """About 40 by 30: at 5 m, a body is still three pixels wide."""
    lens, depth = view.intrinsics, view.depth[::_COARSER, ::_COARSER]
    pinhole = (value / _COARSER for value in (lens.fx, lens.fy, lens.cx, lens.cy))
    return View(view.camera, view.pose, Intrinsics(*depth.shape[::-1], *pinhole), depth)
