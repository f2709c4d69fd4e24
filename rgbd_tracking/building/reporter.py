"""A host's side: from its detections to reports, with only what the centre does not yet know."""

import math

import numpy as np

from rgbd_tracking.building.report import MAX_PEOPLE, SIGHTING, HostReport, pack_descriptors
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.linking import link

_DESCRIPTOR_PERIOD, _VIEW_PERIOD = 0.19, 0.09
"""Seconds between one person's descriptors, and between views: a little under 0.2 and 0.1."""
_COARSER = 2
_GATE = 0.4
"""Metres between frames within which a sighting may keep its tag."""
_RATIO = 2.0
"""It does if every other is this many times as far."""


class Reporter:
    def __init__(self, host: str) -> None:
        self._host, self._last_tag = host, 0
        self._places, self._tags = np.zeros(0, complex), np.zeros(0, np.int64)
        self._described = np.zeros(0)
        """For each of the last frame's people, when their descriptor was last sent."""
        self._views: tuple[View, ...] = ()
        self._views_sent = -math.inf

    def report(
        self, found: Detections, world: str = "", floor: Anchor = None, sent: float = 0.0
    ) -> HostReport:
        """`found` is in the stages' frame, which `floor` joins to the world."""
        kept = slice(MAX_PEOPLE)
        self._update_tags(found.positions[kept, 0] + 1j * found.positions[kept, 1])
        people = np.zeros(len(self._tags), SIGHTING)
        people["tag"], people["x"], people["y"] = self._tags, self._places.real, self._places.imag
        people["score"] = found.scores[kept].clip(0, 1)
        people["radius"], people["height"] = found.radii[kept], found.heights[kept]
        if found.postures is not None:
            people["postures"] = found.postures[kept].clip(0, 1) * 255 + 0.5
        news = self._new_descriptors(found), self._new_views(found)
        return HostReport(self._host, world, found.stamp, sent, floor, people.tobytes(), *news)

    def _update_tags(self, places: np.ndarray) -> None:
        """Whoever is linked to the last frame without ambiguity keeps their tag."""
        links = link(places.view(float), self._places.view(float), _GATE, ratio=_RATIO)
        new, old = links >= 0, links[links >= 0]
        tags = self._last_tag + 1 + np.arange(len(places))
        described_at = np.full(len(places), -np.inf)
        tags[new], described_at[new] = self._tags[old], self._described[old]
        self._last_tag = (self._last_tag + len(places)) % (1 << 31)
        self._places, self._tags, self._described = places, tags, described_at

    def _new_descriptors(self, found: Detections) -> bytes:
        if found.descriptors is None:
            return b""
        described = found.descriptors.point_counts[:MAX_PEOPLE].any(axis=1)
        is_due = np.abs(found.stamp - self._described) > _DESCRIPTOR_PERIOD
        rows = np.flatnonzero(described & is_due)
        self._described[rows] = found.stamp
        return pack_descriptors(found.descriptors, rows, self._tags)

    def _new_views(self, found: Detections) -> tuple[View, ...]:
        unmoved = len(found.views) == len(self._views) and all(
            new.camera == old.camera and np.abs(new.pose - old.pose).max() < 0.01
            for new, old in zip(found.views, self._views, strict=True)
        )
        if unmoved and abs(found.stamp - self._views_sent) < _VIEW_PERIOD:
            return ()
        self._views, self._views_sent = found.views, found.stamp
        return tuple(map(_coarser, found.views))


def _coarser(view: View) -> View:
    """About 40 by 30: at 5 m, a body is still three pixels wide."""
    lens, depth = view.intrinsics, view.depth[::_COARSER, ::_COARSER]
    pinhole = (value / _COARSER for value in (lens.fx, lens.fy, lens.cx, lens.cy))
    return View(view.camera, view.pose, Intrinsics(*depth.shape[::-1], *pinhole), depth)
