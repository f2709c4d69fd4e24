"""Draws groups and zones."""

from collections.abc import Iterator

import cv2
import numpy as np

from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import IGNORE, LINE, POLYGON, Zone, Zones
from rgbd_tracking.ros.drawing.markers import MarkerFactory, MarkerType, PlainMarker, on_floor

_GROUP, _CAPTION = (255, 215, 0), (255, 245, 190)
_ZONES = {POLYGON: (0, 200, 120), LINE: (255, 110, 40), IGNORE: (225, 60, 60)}
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_CIRCLE = 0.5 * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_LONGEST_NAME = 40


def group_markers(groups: Groups, tracks: Tracks) -> Iterator[PlainMarker]:
    """A band on the floor round each group's members, where they are now."""
    for group in groups.groups:
        members = tracks.positions[np.isin(tracks.ids, group.track_ids)]
        if len(members) > 1:
            around = (members[:, None, :2] - members[0, :2] + _CIRCLE).reshape(-1, 2)
            hull = cv2.convexHull(around.astype(np.float32))[:, 0] + members[0, :2]
            band = on_floor(np.vstack([hull, hull[:1]]), members[0, 2])
            yield MarkerFactory(group.id, _GROUP).line("groups", 0.05, band)


def zone_markers(zones: Zones, floor: float) -> Iterator[PlainMarker]:
    """Each outline, with its name and counts. A line has an arrow that points forward."""
    for number, zone in enumerate(zones.zones):
        make, points = MarkerFactory(number, _ZONES[zone.kind]), on_floor(zone.points, floor)
        yield make.line("zones", 0.06, points if zone.kind == LINE else [*points, points[0]])
        above = points[0] + (0, 0, 0.6)
        yield MarkerFactory(number, _CAPTION).text("zone_counts", 0.28, above, _caption(zone))
        (east, north, _), middle = points[1] - points[0], points[:2].mean(axis=0)
        if zone.kind == LINE and (length := np.hypot(east, north)):
            ends = middle, middle + np.array([-north, east, 0]) * 0.5 / length
            yield make.points("zone_directions", MarkerType.ARROW, (0.04, 0.12, 0), ends)


def _caption(zone: Zone) -> str:
    counts = {
        POLYGON: f"{zone.occupancy} inside, {zone.entered} so far",
        LINE: f"{zone.forward} forward, {zone.backward} back",
        IGNORE: "ignored",
    }
    return f"{zone.name[:_LONGEST_NAME]}\n{counts[zone.kind]}"
