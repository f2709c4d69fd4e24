"""Detections and tracks as this package's messages, and tracks as poses."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray, Quaternion, Vector3

from rgbd_tracking import msg
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.data.descriptor_layout import BINS, SLICES
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.ros.conversions.cloud_messages import view_messages, views_of
from rgbd_tracking.ros.conversions.fields import (
    finite_array,
    finite_xyz,
    from_columns,
    packed,
    stamped,
    xyz_messages,
)
from rgbd_tracking.ros.conversions.values import NO_TRAIL, Framed, TrackFrame, Trail
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of


def encode_detections(framed: Framed[Detections]) -> msg.Detections:
    found = framed.value
    items = from_columns(
        msg.Detection,
        position=xyz_messages(Point, found.positions),
        score=found.scores,
        radius=found.radii,
        height=found.heights,
    )
    if (descriptors := found.descriptors) is not None:
        for index, item in enumerate(items):
            item.point_counts = packed(descriptors.point_counts[index], "i")
            item.histograms = packed(descriptors.histograms[index], "f")
    views = view_messages(found.views)
    return stamped(msg.Detections, found.stamp, framed.frame, detections=items, views=views)


def decode_detections(message: Any) -> Framed[Detections]:
    items = message.detections
    if len(items) > MAX_DETECTIONS:
        raise InputError(f"{len(items)} detections in one frame; the limit is {MAX_DETECTIONS}")
    positions = np.reshape([(d.position.x, d.position.y, d.position.z) for d in items], (-1, 3))
    columns = np.reshape([(d.score, d.radius, d.height) for d in items], (-1, 3)).T
    extras: dict[str, Any] = {"descriptors": _descriptors(items), "views": views_of(message.views)}
    found = Detections.of(stamp_of(message), positions, *columns, **extras)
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


def encode_tracks(people: TrackFrame) -> msg.Tracks:
    tracks, ids = people.tracks, people.tracks.ids.tolist()
    items = from_columns(
        msg.Track,
        id=ids,
        state=_states(tracks.observed),
        detection_index=tracks.detection_indices,
        pose=_poses(people),
        velocity=xyz_messages(Vector3, tracks.velocities),
        radius=tracks.radii,
        height=tracks.heights,
        final_path=[_path(people.final.get(person, NO_TRAIL)) for person in ids],
        revisable_path=[_path(people.revisable.get(person, NO_TRAIL)) for person in ids],
    )
    return stamped(msg.Tracks, tracks.stamp, people.frame, tracks=items)


def decode_tracks(message: Any) -> TrackFrame:
    items = message.tracks
    positions = [item.pose.position for item in items]
    observed = [item.state == msg.Track.OBSERVED for item in items]
    return TrackFrame(
        frame_of(message),
        tracks_of(stamp_of(message), items, positions, observed),
        np.array([2 * math.atan2(t.pose.orientation.z, t.pose.orientation.w) for t in items]),
        {item.id: _trail(item.final_path) for item in items},
        {item.id: _trail(item.revisable_path) for item in items},
    )


def tracks_of(stamp: float, items: Any, positions: list[Point], observed: list[bool]) -> Tracks:
    """From Track or Person messages. `positions` and `observed` are the fields that differ."""
    ids = [item.id for item in items]
    if len(set(ids)) < len(ids):
        raise InputError("an id appears twice in it")
    indices = np.array([max(item.detection_index, 0) for item in items], np.int64)
    return Tracks(
        stamp,
        np.array(ids, np.uint64).astype(np.int64),
        finite_xyz(positions, "positions"),
        finite_xyz([item.velocity for item in items], "velocities"),
        np.where(observed, indices, -1),
        *finite_array([(item.radius, item.height) for item in items], "sizes", 2).T,
    )


def encode_poses(people: TrackFrame) -> PoseArray:
    return stamped(PoseArray, people.tracks.stamp, people.frame, poses=_poses(people))


def _poses(people: TrackFrame) -> list[Pose]:
    halves = np.where(np.isnan(people.headings), 0.0, people.headings / 2)
    turns = from_columns(Quaternion, z=np.sin(halves), w=np.cos(halves))
    positions = xyz_messages(Point, people.tracks.positions)
    return from_columns(Pose, position=positions, orientation=turns)


def _states(observed: np.ndarray) -> np.ndarray:
    return np.where(observed, msg.Track.OBSERVED, msg.Track.OCCLUDED)


def _path(trail: Trail) -> msg.Path:
    return msg.Path(
        stamps=packed(trail.stamps, "d"),
        positions=packed(trail.positions, "d"),
        states=packed(_states(trail.observed), "B"),
    )


def _trail(path: Any) -> Trail:
    if not len(path.positions) == 3 * len(path.stamps) == 3 * len(path.states):
        raise InputError("a path's stamps, positions and states differ in number")
    return Trail(
        finite_array(path.stamps, "paths' stamps"),
        finite_array(path.positions, "paths' positions", 3),
        np.array(path.states) == msg.Track.OBSERVED,
    )
