"""Draws people and detections with RViz's standard markers."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.report.overlay import track_colour
from rgbd_tracking.ros.conversions.values import NO_TRAIL, People, Trail

_TRAIL_STEP = 0.15
"""Seconds between a trail's points."""
_ABOVE_FLOOR = np.array([0, 0, 0.03])
_LEAST_SPEED = 0.1
_FADING_SECONDS = 1.5
_WHITE = 255, 255, 255


def person_markers(people: People) -> Iterator[Marker]:
    """The final trail is a line, and the part that may still change is dots."""
    tracks = people.tracks
    for row, person in enumerate(tracks.ids.tolist()):
        final, revisable = (part.get(person, NO_TRAIL) for part in (people.final, people.revisable))
        opacity = 1.0 if tracks.observed[row] else _faded(tracks.stamp, final, revisable)
        colour, place = track_colour(person), tracks.positions[row]
        width, height = (max(size, 0.01) for size in (2 * tracks.radii[row], tracks.heights[row]))
        body = _marker(
            "people", person, Marker.CYLINDER, colour, 0.6 * opacity, width, width, height
        )
        body.pose.position = _point(place + np.array([0, 0, height / 2]))
        label = _marker("ids", person, Marker.TEXT_VIEW_FACING, _WHITE, opacity, 0.0, 0.0, 0.3)
        label.pose.position, label.text = (
            _point(place + np.array([0, 0, height + 0.2])),
            str(person),
        )
        yield from (body, label)
        if math.hypot(*tracks.velocities[row]) > _LEAST_SPEED:
            arrow = _marker("velocities", person, Marker.ARROW, colour, opacity, 0.05, 0.12, 0.0)
            start = place + np.array([0, 0, height / 2])
            arrow.points = [_point(start), _point(start + tracks.velocities[row])]
            yield arrow
        if len(points := _trail_points(final)) > 1:
            line = _marker("final_trails", person, Marker.LINE_STRIP, colour, opacity, 0.05, 0, 0)
            line.points = points
            yield line
        if points := _trail_points(revisable):
            sizes = 0.07, 0.07, 0.07
            dots = _marker("revisable_trails", person, Marker.SPHERE_LIST, colour, opacity, *sizes)
            dots.points = points
            yield dots


def detection_markers(detections: Detections) -> Iterator[Marker]:
    """A small cube on the floor for each."""
    if len(detections):
        cubes = _marker("detections", 0, Marker.CUBE_LIST, _WHITE, 0.8, 0.12, 0.12, 0.02)
        cubes.points = [_point(place) for place in detections.positions + _ABOVE_FLOOR]
        yield cubes


def _faded(now: float, *trails: Trail) -> float:
    seen = max((stamp for trail in trails for stamp in trail.stamps[trail.observed]), default=now)
    return 0.2 + 0.5 * math.exp(-max(now - seen, 0.0) / _FADING_SECONDS)


def _trail_points(trail: Trail) -> list[Point]:
    if not len(trail.stamps):
        return []
    kept = np.diff(np.floor(trail.stamps / _TRAIL_STEP), append=np.inf) > 0
    return [_point(place) for place in (trail.positions[kept] + _ABOVE_FLOOR).tolist()]


def _marker(
    namespace: str, number: int, kind: int, rgb: tuple[int, ...], opacity: float, *size: float
) -> Marker:
    return Marker(
        ns=namespace,
        id=number % 2**31,
        type=kind,
        color=ColorRGBA(r=rgb[0] / 255, g=rgb[1] / 255, b=rgb[2] / 255, a=float(opacity)),
        scale=Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2])),
    )


def _point(place: Any) -> Point:
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]))
