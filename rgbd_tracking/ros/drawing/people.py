"""Draws people and detections. Figures are thin, so that the cloud shows through them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import UNKNOWN
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.report.overlay import track_colour
from rgbd_tracking.ros.conversions.values import NO_TRAIL, TrackFrame, Trail
from rgbd_tracking.ros.drawing.markers import (
    ABOVE_FLOOR,
    FixedPoints,
    MarkerFactory,
    MarkerType,
    PlainMarker,
    fixed_points,
    on_floor,
)

_TRAIL_STEP = 0.15
"""Seconds between a trail's points."""
_MIN_ARROW_SPEED = 0.1
_FADING_SECONDS = 1.5
_HEAD = 0.2
_ANGLES = np.linspace(0, 2 * np.pi, 17)
_ELLIPSE = math.sqrt(5.991) * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
"""Holds 95% of a standard normal."""
_ARROWHEAD = fixed_points(on_floor(np.array([(0.5, 0), (0.28, 0.13), (0.28, -0.13)]), 0.0))

# Metres ahead and up of the neck, hips, a knee, a foot, an elbow and a hand, below a crown at 0.
_JOINTS = {
    "standing": ((0, -0.25), (0, -0.8), (0.03, -1.25), (0, -1.7), (0, -0.58), (0.08, -0.85)),
    "sitting": ((0, -0.25), (0, -0.78), (0.42, -0.78), (0.42, -1.25), (0.05, -0.58), (0.3, -0.68)),
    "crouching": ((0.1, -0.25), (-0.2, -0.7), (0.25, -0.6), (0, -1.0), (0.2, -0.5), (0.42, -0.55)),
    "lying": ((-0.5, -0.1), (0, -0.15), (0.45, -0.1), (0.9, -0.2), (-0.25, -0.2), (0, -0.2)),
}


def person_markers(people: TrackFrame, states: PersonStates | None) -> Iterator[PlainMarker]:
    """The final trail is a line, and the part that may still change is dots."""
    tracks = people.tracks
    known = states.tracks.ids.tolist() if states else []
    rows = {person: row for row, person in enumerate(known)}
    for row, person in enumerate(tracks.ids.tolist()):
        final, revisable = (part.get(person, NO_TRAIL) for part in (people.final, people.revisable))
        opacity = 1.0 if tracks.observed[row] else _opacity(tracks.stamp, final, revisable)
        make, place = MarkerFactory(person, track_colour(person), opacity), tracks.positions[row]
        width, height = (max(size, 0.01) for size in (2 * tracks.radii[row], tracks.heights[row]))
        floor, heading = place + ABOVE_FLOOR, float(people.headings[row])
        faint = replace(make, opacity=0.45 * opacity)
        yield faint.shape("people", MarkerType.CYLINDER, (width, width, 0.02), floor)
        make = replace(make, rgb=tuple((2 * level + 255) // 3 for level in make.rgb))
        yield make.text("ids", 0.5, place + np.array([0, 0, height + 0.4]), str(person))
        if states and person in rows:
            ring = _ellipse(place[:2], states.covariances[rows[person]])
            yield make.line("covariances", 0.02, on_floor(ring, place[2]))
        # Small targets, such as motion-capture markers, get no stick figure.
        if height > _HEAD:
            posture = states.postures[rows[person]] if states and person in rows else ""
            yield from _figure(make, place, heading, posture or UNKNOWN, height)
        if math.hypot(*tracks.velocities[row]) > _MIN_ARROW_SPEED:
            ends = floor, floor + tracks.velocities[row]
            yield make.points("velocities", MarkerType.ARROW, (0.05, 0.14, 0), ends)
        if len(points := _trail_points(final)) > 1:
            yield make.line("final_trails", 0.05, points)
        if len(points := _trail_points(revisable)):
            yield make.points("revisable_trails", MarkerType.SPHERE_LIST, (0.07,) * 3, points)


def prediction_markers(predictions: Predictions, tracks: Tracks) -> Iterator[PlainMarker]:
    """Each predicted path, and the 95% ellipse of its first place. The later ones would clutter."""
    places = dict(zip(tracks.ids.tolist(), tracks.positions, strict=True))
    rows = predictions.ids.tolist(), predictions.positions, predictions.covariances
    for person, path, covariances in zip(*rows, strict=True):
        if (place := places.get(person)) is not None and len(path):
            make = MarkerFactory(person, track_colour(person), 0.5)
            yield make.line("predictions", 0.03, on_floor(np.vstack([place[:2], path]), place[2]))
            ring = on_floor(_ellipse(path[0], covariances[0]), place[2])
            yield make.line("prediction_ellipses", 0.015, ring)


def detection_markers(detections: Detections) -> Iterator[PlainMarker]:
    """A small tile on the floor for each."""
    if len(detections):
        places, size = detections.positions + 1.5 * ABOVE_FLOOR, (0.12, 0.12, 0.02)
        make = MarkerFactory(0, (255, 255, 255), 0.8)
        yield make.points("detections", MarkerType.CUBE_LIST, size, places)


def _ellipse(centre: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    spreads, axes = np.linalg.eigh(covariance)
    return centre + _ELLIPSE * np.sqrt(spreads.clip(0)) @ axes.T


def _figure(
    make: MarkerFactory, place: np.ndarray, heading: float, posture: str, height: float
) -> Iterator[PlainMarker]:
    limbs, crown = _limbs(posture if posture in _JOINTS else "standing", round(height, 1))
    for name, kind, size, points in (
        ("figures", MarkerType.LINE_LIST, (0.05, 0, 0), limbs),
        ("heads", MarkerType.SPHERE_LIST, (_HEAD,) * 3, crown),
        ("headings", MarkerType.TRIANGLE_LIST, (1, 1, 1), _ARROWHEAD),
    ):
        marker = make.shape(name, kind, size, place)
        marker.heading, marker.points = 0.0 if math.isnan(heading) else heading, points
        if name != "headings" or not math.isnan(heading):
            yield marker


@lru_cache(maxsize=128)
def _limbs(posture: str, height: float) -> tuple[FixedPoints, FixedPoints]:
    """The ends of each line, and the head's middle, for someone who faces along x."""
    ahead, up = np.array(_JOINTS[posture]).T
    up = height + up * (1 if posture == "lying" else height / -up.min())
    neck, hips, knee, foot, elbow, hand = np.column_stack([ahead, 0 * ahead, up])
    ends = [neck, hips]
    for side in (np.array([0, 0.1, 0]), np.array([0, -0.1, 0])):
        arm = neck, neck + 1.8 * side, elbow + 2.3 * side, hand + 2.2 * side
        leg = hips, knee + side, foot + side
        ends += [each for limb in (arm, leg) for pair in pairwise(limb) for each in pair]
    spine = (neck - hips) / np.linalg.norm(neck - hips)
    return fixed_points(ends), fixed_points([neck + 0.6 * _HEAD * spine])


def _opacity(now: float, *trails: Trail) -> float:
    seen = max((stamp for trail in trails for stamp in trail.stamps[trail.observed]), default=now)
    return 0.2 + 0.5 * math.exp(-max(now - seen, 0.0) / _FADING_SECONDS)


def _trail_points(trail: Trail) -> np.ndarray:
    kept = np.diff(np.floor(trail.stamps / _TRAIL_STEP), append=np.inf) > 0
    return trail.positions[kept] + ABOVE_FLOOR
