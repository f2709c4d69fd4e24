"""Reads MOTChallenge's rows, its seqinfo.ini and its folders.

A row is the frame, the id, a box as left, top, width and height, and a score or a flag. Then come
x, y and z in MOT15, but a class and a visibility in MOT16's labels. Where x, y and z follow either
form, as they do in what `export` writes, those are used.
"""

import re
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import quoted, read_text
from rgbd_tracking.io.sequences.layout import Cells
from rgbd_tracking.io.sequences.objects import (
    DISTRACTOR,
    MAX_FRAME,
    OTHER_CLASS,
    PEDESTRIAN,
    new_objects,
)
from rgbd_tracking.io.tables.numbers import parse_number

DETECTIONS_FILE, LABELS_FILE, INFO_FILE = "det/det.txt", "gt/gt.txt", "seqinfo.ini"

_SCORE, _CLASS = 6, 7
_CLASSES = range(-1, 14)
_DISTRACTORS = 2, 6, 7, 8, 12
"""A rider, a pram or the like, someone who sits or lies, a likeness of a person, a reflection."""
_MAX_INFO_BYTES = 1 << 16


def mot_objects(path: Path, cells: Cells) -> np.ndarray:
    """A label whose flag is 0 becomes a distractor."""
    objects, numbers = new_objects(path, cells), cells.numbers
    corner, size = numbers[:, 2:4], numbers[:, 4:6]
    objects["box"] = np.where(
        (size > 0).all(1, keepdims=True), np.c_[corner, corner + size], np.nan
    )
    if numbers.shape[1] <= _CLASS:
        return objects
    scores, rest = numbers[:, _SCORE], numbers[:, _CLASS:]
    objects["score"] = scores
    has_classes = rest.shape[1] != 3 and np.isin(rest[:, 0], _CLASSES).all()
    if has_classes and rest.shape[1] != 4:
        kinds = [rest[:, 0] <= 1, np.isin(rest[:, 0], _DISTRACTORS)]
        objects["role"] = np.select(kinds, [PEDESTRIAN, DISTRACTOR], OTHER_CLASS)
        rest = rest[:, -3:] if rest.shape[1] > 4 else rest[:, :0]
    objects["position"] = _positions(rest[:, :3], corner)
    is_flag = (objects["id"] >= 0).all() and np.isin(scores, (0, 1)).all() and scores.any()
    if is_flag:
        objects["role"][(scores == 0) & (objects["role"] == PEDESTRIAN)] = DISTRACTOR
    return objects


def _positions(given: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """(N, 3), with NaN where a row has none."""
    positions = np.zeros((len(given), 3))
    positions[:, : given.shape[1]] = given
    x, y, z = positions.T
    # Trackers that have no position write -1, perhaps after a class; or else a constant.
    is_constant = not np.ptp(positions, axis=0).any() and np.ptp(corners, axis=0).any()
    if given.shape[1] < 2 or (is_constant and np.isin(positions[0], (-1, 0, 1)).all()):
        return np.full_like(positions, np.nan)
    is_absent = (y == -1) & ((z == -1) | (given.shape[1] == 2)) & np.isin(x, _CLASSES)
    if (z[~is_absent] == -1).all():
        z[:] = 0
    positions[is_absent] = np.nan
    return positions


def is_mot_folder(path: Path) -> bool:
    return any((path / name).is_file() for name in (DETECTIONS_FILE, LABELS_FILE))


def sequence_folder(path: Path) -> Path:
    """The folder that would hold a file's seqinfo.ini."""
    folder = path.absolute().parent
    return folder.parent if folder.name in ("det", "gt") else folder


def read_info(folder: Path) -> tuple[float | None, int | None]:
    """The frame rate and the number of frames, as far as a seqinfo.ini in `folder` gives them."""
    path = folder / INFO_FILE
    text = read_text(path, _MAX_INFO_BYTES) if path.is_file() else ""
    rate = _setting(path, text, "frameRate", 0.01, 1e4)
    length = _setting(path, text, "seqLength", 1, MAX_FRAME)
    return rate, None if length is None else int(length)


def _setting(path: Path, text: str, key: str, low: float, high: float) -> float | None:
    """Not read with configparser, which refuses a file for faults in lines that do not matter."""
    found = re.search(rf"^\s*{key}\s*[=:]([^;#\n]*)", text, re.IGNORECASE | re.MULTILINE)
    if not found:
        return None
    cell = found[1].strip().strip("\"'")
    try:
        value = parse_number(cell, "," if "," in cell else ".")
    except InputError as error:
        raise InputError(f"{path}: {key}: {error}") from error
    if value is not None and not low <= value <= high:
        raise InputError(f"{path}: {key} must be between {low:g} and {high:g}, not {quoted(cell)}")
    return value
