"""A run's tracks as the rows of a MOTChallenge or KITTI file.

The benchmarks score boxes. Tracks of such a file get the image boxes of their detections. Others
get a square around each person in a view from above, so that overlap there measures nearness.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.io.exports.saved_run import SavedRun
from rgbd_tracking.io.sequences.layout import KITTI
from rgbd_tracking.io.sequences.objects import OBJECT
from rgbd_tracking.io.sequences.saved import SavedSequence
from rgbd_tracking.io.sequences.source import FIRST_FRAME, SequenceInfo

_PIXELS_PER_METRE = 100.0
"""KITTI's evaluation disregards boxes of 25 pixels or less."""
_SQUARE = np.array([-0.5, -0.5, 0.5, 0.5])
_REACH = 1.0
"""Metres from a track within which its detection is sought."""
_DETECTED = "score", "box", "size", "yaw"


def track_objects(run: SavedRun, target: str) -> Iterator[np.ndarray]:
    """Arrays of `OBJECT` in order of frame, with the frame numbers and axes of format `target`."""
    saved = run.sequence
    info = (
        saved.info if saved and saved.info.format == target else SequenceInfo(target, "", run.rate)
    )
    frames = (people.tracks for people in run.people()) if target == KITTI else run.tracks()
    numbered = zip(run.frame_numbers(), frames, strict=True)
    if saved is None:
        yield from (_objects(tracks, number, info) for number, tracks in numbered)
        return
    pairs = [(_objects(tracks, n, info), _detections(tracks, saved)) for n, tracks in numbered]
    objects, detections = map(np.concatenate, zip(*pairs, strict=True))
    order = np.argsort(objects["id"], kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(objects["id"][order])) + 1):
        objects[rows] = _with_detections(objects[rows], detections[rows])
    yield objects


def _objects(tracks: Tracks, number: int, info: SequenceInfo) -> np.ndarray:
    objects, frame = np.zeros(len(tracks), OBJECT), number + FIRST_FRAME[info.format]
    objects["frame"], objects["id"], objects["score"] = frame, tracks.ids, 1.0
    objects["position"] = info.from_world(frame, tracks.positions)
    objects["box"] = _PIXELS_PER_METRE * (np.tile(tracks.positions[:, :2] * (1, -1), 2) + _SQUARE)
    objects["size"] = np.c_[tracks.heights, 2 * tracks.radii, 2 * tracks.radii]
    soon = info.from_world(frame, tracks.positions + tracks.velocities)
    right, _, ahead = (soon - objects["position"]).T
    objects["yaw"] = np.arctan2(-ahead, right)
    return objects


def _detections(tracks: Tracks, saved: SavedSequence) -> np.ndarray:
    """Each track's detection in one frame, or NaN for one that has none."""
    frame, result = saved.info.frame(tracks.stamp), np.zeros(len(tracks), OBJECT)
    for name in _DETECTED:
        result[name] = np.nan
    found, seen = saved.detections_in(frame), np.flatnonzero(tracks.observed)
    places = saved.info.to_world(frame, found["position"])
    distances = np.linalg.norm(tracks.positions[seen, None, :2] - places[:, :2], axis=2)
    rows, columns = linear_sum_assignment(np.minimum(distances, _REACH))
    is_near = distances[rows, columns] < _REACH
    result[seen[rows[is_near]]] = found[columns[is_near]]
    return result


def _with_detections(track: np.ndarray, detections: np.ndarray) -> np.ndarray:
    """One track's rows with what its detections give, interpolated where it was hidden."""
    for name in _DETECTED:
        values = detections[name].reshape(len(track), OBJECT[name].itemsize // 8)
        if (known := np.isfinite(values).all(axis=1)).any():
            given = np.unwrap(values[known], axis=0) if name == "yaw" else values[known]
            columns = [np.interp(track["frame"], track["frame"][known], each) for each in given.T]
            track[name] = np.transpose(columns).reshape(track[name].shape)
    return track
