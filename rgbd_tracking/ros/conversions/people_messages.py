"""Detections and tracks as this package's messages, and tracks as poses and tf frames."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray, Quaternion, Vector3
from rgbd_tracking.msg import Detection, Path, Track
from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Tracks as TracksMessage

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.data.descriptor_layout import BINS, SLICES
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.ros.conversions.cloud_messages import view_messages, views_of
from rgbd_tracking.ros.conversions.fields import build, packed
from rgbd_tracking.ros.conversions.values import NO_TRAIL, Framed, TrackFrame, Trail
from rgbd_tracking.sensors.messages.encoding import Link, header_fields
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of


def encode_detections(framed: Framed[Detections]) -> DetectionsMessage:
    found = framed.value
    columns = found.positions, found.scores, found.radii, found.heights
    items = [
        Detection(position=Point(x=x, y=y, z=z), score=score, radius=radius, height=height)
        for x, y, z, score, radius, height in np.column_stack(columns).tolist()
    ]
    if (looks := found.descriptors) is not None:
        for index, item in enumerate(items):
            item.point_counts = packed(looks.point_counts[index], "i")
            item.histograms = packed(looks.histograms[index], "f")
    message = build(DetectionsMessage, header_fields(found.stamp, framed.frame))
    message.detections, message.views = items, view_messages(found.views)
    return message


def decode_detections(message: Any) -> Framed[Detections]:
    items = message.detections
    if len(items) > MAX_DETECTIONS:
        raise InputError(f"{len(items)} detections in one frame; the limit is {MAX_DETECTIONS}")
    rows = [(*_xyz(item.position), item.score, item.radius, item.height) for item in items]
    table = np.reshape(rows, (-1, 6))
    extras: dict[str, Any] = {"descriptors": _descriptors(items), "views": views_of(message.views)}
    found = Detections.of(stamp_of(message), table[:, :3], *table[:, 3:].T, **extras)
    return Framed(frame_of(message), found)


def _descriptors(items: Any) -> Descriptors | None:
    if not any(len(item.histograms) for item in items):
        return None
    histograms = np.zeros((len(items), SLICES, BINS), np.float32)
    counts = np.zeros((len(items), SLICES), np.int32)
    for index, item in enumerate(items):
        if not len(item.histograms):
            continue
        if len(item.point_counts) != SLICES or len(item.histograms) != SLICES * BINS:
            raise InputError(f"a descriptor must have {SLICES} slices of {BINS} bins")
        histograms[index].flat, counts[index] = np.asarray(item.histograms), item.point_counts
    if not ((histograms >= 0) & (histograms < 1.01)).all() or (counts < 0).any():
        raise InputError("a descriptor's bins must lie between 0 and 1, and its counts be positive")
    return Descriptors(histograms, counts)


def encode_tracks(people: TrackFrame) -> TracksMessage:
    tracks = people.tracks
    message = build(TracksMessage, header_fields(tracks.stamp, people.frame))
    columns = tracks.ids, tracks.detection_indices, tracks.velocities, tracks.radii, tracks.heights
    message.tracks = [
        Track(
            id=person,
            state=Track.OBSERVED if index >= 0 else Track.OCCLUDED,
            detection_index=index,
            pose=pose,
            velocity=Vector3(x=x, y=y, z=z),
            radius=radius,
            height=height,
            final_path=_path(people.final.get(person, NO_TRAIL)),
            revisable_path=_path(people.revisable.get(person, NO_TRAIL)),
        )
        for pose, person, index, (x, y, z), radius, height in zip(
            _poses(people), *(column.tolist() for column in columns), strict=True
        )
    ]
    return message


def decode_tracks(message: Any) -> TrackFrame:
    items = message.tracks
    rows = [(*_xyz(t.pose.position), *_xyz(t.velocity), t.radius, t.height) for t in items]
    table = np.reshape(rows, (-1, 8))
    if not np.isfinite(table).all():
        raise InputError("its positions, velocities and sizes must be finite")
    indices = [max(t.detection_index, 0) if t.state == Track.OBSERVED else -1 for t in items]
    ids = np.array([item.id for item in items], np.int64)
    if len(set(ids.tolist())) < len(ids):
        raise InputError("an id appears twice in it")
    sizes = table[:, 6], table[:, 7]
    return TrackFrame(
        frame_of(message),
        Tracks(stamp_of(message), ids, table[:, :3], table[:, 3:6], np.array(indices, int), *sizes),
        np.array([2 * math.atan2(t.pose.orientation.z, t.pose.orientation.w) for t in items]),
        {item.id: _trail(item.final_path) for item in items},
        {item.id: _trail(item.revisable_path) for item in items},
    )


def encode_poses(people: TrackFrame) -> PoseArray:
    message = build(PoseArray, header_fields(people.tracks.stamp, people.frame))
    message.poses = _poses(people)
    return message


def person_links(people: TrackFrame) -> list[Link]:
    """A tf frame for each person."""
    return [
        (people.frame, f"person_{person}", pose_matrix(values))
        for person, values in zip(people.tracks.ids.tolist(), _pose_values(people), strict=True)
    ]


def _pose_values(people: TrackFrame) -> list[list[float]]:
    half = people.headings / 2
    turns = 0 * half, 0 * half, np.sin(half), np.cos(half)
    return np.column_stack([people.tracks.positions, *turns]).tolist()


def _poses(people: TrackFrame) -> list[Pose]:
    return [
        Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(z=sine, w=cosine))
        for x, y, z, _, _, sine, cosine in _pose_values(people)
    ]


def _path(trail: Trail) -> Path:
    states = np.where(trail.observed, Track.OBSERVED, Track.OCCLUDED)
    return Path(
        stamps=packed(trail.stamps, "d"),
        positions=packed(trail.positions, "d"),
        states=packed(states, "B"),
    )


def _trail(path: Any) -> Trail:
    stamps, positions = np.array(path.stamps), np.array(path.positions)
    if not len(positions) == 3 * len(stamps) == 3 * len(path.states):
        raise InputError("a path's stamps, positions and states differ in number")
    if not (np.isfinite(positions).all() and np.isfinite(stamps).all()):
        raise InputError("a path's stamps and positions must be finite")
    return Trail(stamps, positions.reshape(-1, 3), np.array(path.states) == Track.OBSERVED)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z
