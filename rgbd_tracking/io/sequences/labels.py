"""A MOTChallenge or KITTI file as truth, or as tracks that are to be scored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.sequences.layout import MOT
from rgbd_tracking.io.sequences.objects import (
    DISTRACTOR,
    MAX_FRAME,
    PEDESTRIAN,
    UNLABELLED_REGION,
    frame_rows,
    require,
)
from rgbd_tracking.io.sequences.source import SequenceFile, SequenceInfo

_NEAREST_DEPTH = 0.1
_FIGURE = np.array([[-DEFAULT_RADIUS, -DEFAULT_HEIGHT, 0], [DEFAULT_RADIUS, 0, 0]])
"""From a person's feet to the corners of their box, in the camera's axes."""


@dataclass(frozen=True)
class PartialLabels(Labels):
    """A frame with regions that nobody has labelled: KITTI's DontCare."""

    is_unlabelled: Callable[[np.ndarray], np.ndarray]
    """(N,) bool for (N, 3) positions in the world."""


def truth_frames(file: SequenceFile, info: SequenceInfo) -> list[Labels]:
    """Distractors are ignored rows, and other classes are left out."""
    return list(_frames(file, info, file.frames, (PEDESTRIAN, DISTRACTOR, UNLABELLED_REGION)))


def track_frames(file: SequenceFile, info: SequenceInfo, until: float) -> list[Labels]:
    """The pedestrians in every frame. As the file has no rows for nobody, it lasts `until` then."""
    last = info.frame(until)
    stop = last + 1 if file.frames.stop <= last <= MAX_FRAME else file.frames.stop
    frames = range(file.frames.start, stop, file.frames.step)
    # In MOTChallenge's results a 0 is a score, and no flag.
    roles = (PEDESTRIAN, DISTRACTOR) if file.format == MOT else (PEDESTRIAN,)
    return list(_frames(file, info, frames, roles))


def _frames(
    file: SequenceFile, info: SequenceInfo, frames: range, roles: tuple[int, ...]
) -> Iterator[Labels]:
    _check_ids(file)
    objects = file.objects[np.isin(file.objects["role"], roles)]
    for frame, rows in zip(frames, frame_rows(objects, frames), strict=True):
        is_region = objects["role"][rows] == UNLABELLED_REGION
        people, regions = objects[rows][~is_region], objects["box"][rows][is_region]
        places = info.to_world(frame, people["position"]) if len(people) else np.zeros((0, 3))
        ids, ignored = tuple(map(str, people["id"].tolist())), people["role"] == DISTRACTOR
        if len(regions) and file.projection is not None:
            test = partial(_in_regions, regions, file.projection, partial(info.from_world, frame))
            yield PartialLabels(info.stamp(frame), ids, places, ignored, test)
        else:
            yield Labels(info.stamp(frame), ids, places, ignored)


def _check_ids(file: SequenceFile) -> None:
    people = file.objects[file.objects["role"] == PEDESTRIAN]
    if len(people) and (people["id"] < 0).all():
        raise InputError(f"{file.path}: has no ids, so it holds detections; track them first")
    require(file.path, people["line"], people["id"] >= 0, "a pedestrian's id is negative")
    people = np.sort(people[["line", "frame", "id"]], order=["frame", "id", "line"])
    is_new = (np.diff(people["frame"]) != 0) | (np.diff(people["id"]) != 0)
    require(file.path, people["line"][1:], is_new, "an earlier line has this id in this frame")


def _in_regions(
    regions: np.ndarray,
    projection: np.ndarray,
    to_camera: Callable[[np.ndarray], np.ndarray],
    positions: np.ndarray,
) -> np.ndarray:
    """Whether one of the image's `regions` would cover more than half of each person."""
    corners = (to_camera(positions)[:, None] + _FIGURE) @ projection[:, :3].T + projection[:, 3]
    pixels = corners[..., :2] / np.maximum(corners[..., 2:], _NEAREST_DEPTH)
    lows, highs = pixels[:, :1], pixels[:, 1:]
    shared = (np.minimum(highs, regions[:, 2:]) - np.maximum(lows, regions[:, :2])).clip(0)
    is_covered = (shared.prod(axis=2) > (highs - lows).prod(axis=2) / 2).any(axis=1)
    return is_covered & (corners[:, 0, 2] > _NEAREST_DEPTH)
