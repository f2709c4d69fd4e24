"""The stages work in a continuous frame near the cameras, with the floor at z = 0.

The world frame may be far away, have its floor elsewhere, or jump with localisation. An anchor is
the (4, 4) from the working frame to the world, or None where the two are the same.
"""

from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import inverse, transform_points

Anchor = np.ndarray | None
Held = TypeVar("Held")

FAR = 2000.0
"""Metres from the origin, out to which single precision holds a quarter of a millimetre."""
_MEMORY = 2000
"""Frames: more than any tracker's window has."""


class Origin:
    """Moves captures into the working frame, whose origin is under a first camera that is far."""

    def __init__(self) -> None:
        self._shift: Anchor = None
        self._chosen = False

    def localise(self, capture: Capture) -> tuple[Capture, Anchor]:
        """The capture in the working frame, and that frame's anchor."""
        anchor = capture.anchor
        if capture.frames and not self._chosen:
            pose = capture.frames[0].pose
            place = (pose if anchor is None else inverse(anchor) @ pose)[:2, 3]
            self._chosen = True
            if np.abs(place).max() > FAR:
                self._shift = np.eye(4)
                self._shift[:2, 3] = place.round()
        if self._shift is not None:
            anchor = self._shift if anchor is None else anchor @ self._shift
        if anchor is None:
            return capture, None
        return replace(moved_capture(capture, inverse(anchor)), anchor=None), anchor


class Anchors(Generic[Held]):
    """Each recent frame's anchor, or a value that holds it. False while all have been None."""

    def __init__(self) -> None:
        self._recent: dict[int, Held | None] = {}

    def __bool__(self) -> bool:
        return bool(self._recent)

    def add(self, stamp: float, anchor: Held | None) -> None:
        if anchor is not None or self._recent:
            self._recent.pop(key := round(stamp * 1e4), None)
            self._recent[key] = anchor
            if len(self._recent) > _MEMORY:
                del self._recent[next(iter(self._recent))]

    def at(self, stamp: float) -> Held | None:
        """That of the frame with this stamp, or else of the one before it."""
        key = round(stamp * 1e4)
        if key not in self._recent:
            key = max((other for other in self._recent if other <= key + 1), default=-1)
        return self._recent.get(key)


def undone(anchor: Anchor) -> Anchor:
    """From the world to the working frame."""
    return None if anchor is None else inverse(anchor)


def between_anchors(target: Anchor, source: Anchor) -> Anchor:
    """From one working frame to another."""
    if target is None:
        return source
    return inverse(target) if source is None else inverse(target) @ source


def moved_tracks(tracks: Tracks, pose: Anchor) -> Tracks:
    if pose is None:
        return tracks
    velocities = tracks.velocities @ pose[:3, :3].T
    return replace(
        tracks, positions=transform_points(pose, tracks.positions), velocities=velocities
    )


def moved_states(people: PersonStates, pose: Anchor) -> PersonStates:
    if pose is None:
        return people
    turn = pose[:2, :2]
    east, north = turn @ [np.cos(people.headings), np.sin(people.headings)]
    return replace(
        people,
        tracks=moved_tracks(people.tracks, pose),
        headings=np.arctan2(north, east),
        covariances=turn @ people.covariances @ turn.T,
    )


def moved_predictions(predictions: Predictions, pose: Anchor) -> Predictions:
    if pose is None:
        return predictions
    turn = pose[:2, :2]
    positions = predictions.positions @ turn.T + pose[:2, 3]
    covariances = turn @ predictions.covariances @ turn.T
    return Predictions(predictions.stamp, predictions.ids, positions, covariances)


def moved_detections(detections: Detections, pose: Anchor) -> Detections:
    if pose is None:
        return detections
    positions = transform_points(pose, detections.positions)
    return replace(detections, positions=positions, views=_moved_views(detections.views, pose))


def moved_capture(capture: Capture, pose: Anchor) -> Capture:
    if pose is None:
        return capture
    given = capture.detections
    return replace(
        capture,
        frames=tuple(replace(frame, pose=pose @ frame.pose) for frame in capture.frames),
        detections=None if given is None else moved_detections(given, pose),
        scans=tuple(replace(scan, pose=pose @ scan.pose) for scan in capture.scans),
        external=tuple(
            replace(each, pose=pose @ each.pose, found=moved_detections(each.found, pose))
            for each in capture.external
        ),
    )


def moved_cloud(cloud: Cloud, pose: Anchor) -> Cloud:
    if pose is None:
        return cloud
    points = transform_points(pose, cloud.points).astype(np.float32)
    frames = tuple(replace(frame, pose=pose @ frame.pose) for frame in cloud.frames)
    return replace(cloud, points=points, views=_moved_views(cloud.views, pose), frames=frames)


def _moved_views(views: tuple[View, ...], pose: np.ndarray) -> tuple[View, ...]:
    return tuple(replace(view, pose=pose @ view.pose) for view in views)
