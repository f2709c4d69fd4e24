"""The rows of a MOTChallenge or KITTI file, in one form."""

from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE, MAX_DETECTIONS
from rgbd_tracking.io.sequences.layout import Cells

MAX_FRAME = 1_000_000

PEDESTRIAN, DISTRACTOR, OTHER_CLASS, UNLABELLED_REGION = range(4)
"""A row's role. A track on a distractor, or in an unlabelled region, counts neither way."""

OBJECT = np.dtype(
    [
        ("line", "i8"),
        ("frame", "i8"),
        ("id", "i8"),  # Negative for a detection.
        ("role", "i1"),
        ("score", "f8"),
        ("position", "f8", 3),  # Of the feet, in the file's own axes.
        ("box", "f8", 4),  # Left, top, right and bottom in the image.
        ("size", "f8", 3),  # Height, width and length.
        ("yaw", "f8"),  # KITTI's rotation_y.
    ]
)
"""What a file does not give is NaN."""


def new_objects(path: Path, cells: Cells) -> np.ndarray:
    """A pedestrian for each row, with the frame and the id that its first two cells give."""
    frames, ids = cells.numbers[:, :2].T
    is_frame = (frames == frames.round()) & (frames >= 0) & (frames <= MAX_FRAME)
    problem = f"the frame must be a whole number from 0 to {MAX_FRAME}; stamps need a header"
    require(path, cells.lines, is_frame, problem)
    is_id = (ids == ids.round()) & (np.abs(ids) < 2**53)
    require(path, cells.lines, is_id, "the id must be a whole number")
    objects = np.zeros(len(frames), OBJECT)
    objects["line"], objects["frame"], objects["id"] = cells.lines, frames, ids
    for name in ("score", "position", "box", "size", "yaw"):
        objects[name] = np.nan
    return objects


def checked_objects(path: Path, objects: np.ndarray) -> np.ndarray:
    """In order of frame and then of position, so that nothing depends on the order in the file."""
    is_far = (np.abs(objects["position"]) > MAX_COORDINATE).any(axis=1)
    problem = f"the position is beyond the limit of {MAX_COORDINATE:g} m"
    require(path, objects["line"], ~is_far, problem)
    is_full = np.bincount(objects["frame"])[objects["frame"]] > MAX_DETECTIONS
    problem = f"more than the limit of {MAX_DETECTIONS} rows have this frame"
    require(path, objects["line"], ~is_full, problem)
    keys = objects["id"], objects["score"], *objects["position"].T[::-1], objects["frame"]
    return objects[np.lexsort(keys)]


def has_position(objects: np.ndarray) -> np.ndarray:
    return np.isfinite(objects["position"]).all(axis=1)


def frame_rows(objects: np.ndarray, frames: range) -> list[slice]:
    """Where each of `frames` is among `objects`, which are in order."""
    numbers = np.arange(frames.start, frames.stop, frames.step)
    starts, stops = (np.searchsorted(objects["frame"], numbers, side) for side in ("left", "right"))
    return list(map(slice, starts.tolist(), stops.tolist()))


def require(path: Path, lines: np.ndarray, is_valid: np.ndarray, problem: str) -> None:
    """Raise an InputError that names the first of `lines` that is not valid."""
    if not is_valid.all():
        raise InputError(f"{path}, line {lines[~is_valid].min()}: {problem}")
