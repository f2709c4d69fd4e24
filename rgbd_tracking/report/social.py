"""The groups and the zones' counts of a run."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.zones import BACKWARD, ENTER, FORWARD, LEAVE, LINE, Zone
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.poses import inverse, transform_points
from rgbd_tracking.report.packing import Thinned

_MAX_CHANGES = 20_000
"""Of groups' members. Later ones are only in the table."""
_MAX_COUNTS = 20_000
"""Moments at which a zone's counts are noted, for all zones together."""


class SocialHistory:
    def __init__(self) -> None:
        self._zones: Sequence[Zone] = ()
        self._members: dict[int, tuple[int, ...]] = {}
        self._changes: list[tuple[float, int, tuple[int, ...]]] = []
        self._groups_until: float | None = None
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._series: dict[str, Thinned[tuple[float, int, int]]] = {}
        self._peaks: Counter[str] = Counter()
        self._finished: dict[str, float] = defaultdict(float)
        """The seconds of the visits that have ended."""

    def add_final(self, time: float, frame: FinalFrame) -> None:
        """`time` is the frame's on the page."""
        groups, events, self._zones = frame.groups(), frame.events, frame.zones.zones
        self._note_groups(round(time, 3), {each.id: each.track_ids for each in groups.groups})
        for zone in self._zones:
            self._peaks[zone.name] = max(self._peaks[zone.name], zone.occupancy)
        for event in events:
            self._finished[event.zone] += event.stay
            counts = self._counts[event.zone]
            counts[event.event] += 1
            if event.zone not in self._series:
                self._series[event.zone] = Thinned(_MAX_COUNTS // len(self._zones))
            ups, downs = counts[ENTER] + counts[FORWARD], counts[LEAVE] + counts[BACKWARD]
            when = max(time + event.stamp - frame.tracks.stamp, 0.0)
            self._series[event.zone].add((round(when, 3), ups, downs))

    def data(self, duration: float, anchor: Anchor) -> dict[str, Any]:
        """For the page. A group's members change to none when it ends."""
        return {
            "groups": {"changes": self._changes, "until": self._groups_until},
            "zones": [self._entry(zone, duration, anchor) for zone in self._zones],
        }

    def _note_groups(self, time: float, members: dict[int, tuple[int, ...]]) -> None:
        if members == self._members or self._groups_until is not None:
            return
        if len(self._changes) > _MAX_CHANGES:
            self._groups_until, members = time, {}
        for group in sorted(members | self._members):
            if members.get(group) != self._members.get(group):
                self._changes.append((time, group, members.get(group, ())))
        self._members = members

    def _entry(self, zone: Zone, duration: float, anchor: Anchor) -> dict[str, Any]:
        points = np.pad(zone.points, ((0, 0), (0, 1)))
        if anchor is not None:
            points = transform_points(inverse(anchor), points)
        totals = (zone.forward, zone.backward) if zone.kind == LINE else (zone.entered, zone.left)
        series = self._series[zone.name].items if zone.name in self._series else []
        return {
            "name": zone.name,
            "kind": zone.kind,
            "points": points[:, :2].tolist(),
            "counts": [(0.0, 0, 0), *series, (duration, *totals)],
            "spent": zone.time_spent,
            "finished": self._finished[zone.name],
            "peak": self._peaks[zone.name],
        }
