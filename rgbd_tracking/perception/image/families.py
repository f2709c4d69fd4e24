"""The families of detectors: what each expects of a picture, and how its outputs are laid out.

An ONNX file does not name its family, so that is read from its outputs for a blank picture.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit, softmax

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import shortened
from rgbd_tracking.perception.image.model import Found, sharpened

Outputs = Mapping[str, np.ndarray]
Size = tuple[int, int]
"""The width and height of the network's input."""

IMAGENET = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
UNIT = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
_BYTES = (0.0, 0.0, 0.0), (1 / 255,) * 3
_STRIDES = (8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32), (16, 32)
_USUAL_LIMIT = 300
"""Rows, where a network has already chosen its best boxes."""
_COCO_IDS = 91
"""COCO's own numbering, in which people are 1. In its list of 80 classes they are 0."""


@dataclass(frozen=True)
class Family:
    name: str
    read: Callable[[Outputs, Size, int], Found]
    """The boxes of one class, in the pixels of the network's input."""
    fit: str = "stretch"
    """stretch, or pad around the picture's centre, or pad from its corner."""
    levels: tuple[tuple[float, ...], tuple[float, ...]] = UNIT
    """Each channel's mean and deviation, for colours from 0 to 1."""
    is_bgr: bool = False
    person: int = 0
    short_side: int = 0
    """If it is trained on pictures of their own shape: the length of their shorter side."""


def recognise(outputs: Outputs, size: Size, is_told_size: bool) -> Family:
    """The family that gave these outputs. `is_told_size` if the picture's size is an input."""
    try:
        family = _queries(outputs) or _lists(outputs, is_told_size) or _table(outputs, size)
    except (IndexError, ValueError):
        family = None
    if family is None:
        shapes = ", ".join(f"{name} {list(value.shape)}" for name, value in outputs.items())
        raise InputError(
            f"its outputs, {shortened(shapes, 200)}, are those of no detector in docs/vision.md"
        )
    return family


def _queries(outputs: Outputs) -> Family | None:
    """DETR and its kin: each query has a box, and a logit for each class."""
    cubes = {name: value for name, value in outputs.items() if value.ndim == 3}
    boxes = next((name for name in ("pred_boxes", "dets") if name in cubes), "")
    logits = next((name for name in ("logits", "pred_logits", "labels") if name in cubes), "")
    if not (boxes and logits and cubes[boxes].shape[2] == 4):
        return None
    blank = cubes[logits][0]
    # Only a softmax has a class for nothing, which is its last.
    has_background = bool(np.median(blank[:, -1] - blank[:, :-1].max(axis=1, initial=0)) > 0)

    def read(outputs: Outputs, size: Size, person: int) -> Found:
        rows = outputs[logits][0]
        scores = sharpened(softmax(rows, axis=1)) if has_background else expit(rows)
        return _corners(outputs[boxes][0]) * np.tile(size, 2), scores[:, person]

    has_ids = blank.shape[1] - has_background == _COCO_IDS
    if has_background or has_ids or boxes == "dets":
        return Family("DETR", read, levels=IMAGENET, person=int(has_ids), short_side=800)
    return Family("RT-DETR", read)


def _lists(outputs: Outputs, is_told_size: bool) -> Family | None:
    """Finished boxes, scores and labels, each in an output of its own."""

    def find(words: tuple[str, ...], fits: Callable[[np.ndarray], bool]) -> str:
        usable = [n for n in outputs if not any(w in n for w in ("raw", "multiclass", "num"))]
        named = [name for name in usable if any(word in name.lower() for word in words)]
        return next(iter(named or [name for name in usable if fits(outputs[name])]), "")

    boxes = find(("box",), lambda value: value.ndim > 1 and value.shape[-1] == 4)
    if not boxes or outputs[boxes].shape[-1] != 4:
        return None
    shape = outputs[boxes].shape[:-1]
    labels = find(("label", "class"), lambda v: v.shape == shape and v.dtype.kind in "iu")
    scores = find(("score", "conf"), lambda v: v.shape == shape and v.dtype.kind == "f")
    if not (labels and scores and outputs[labels].shape == outputs[scores].shape == shape):
        return None
    is_tensorflow = boxes.startswith("detection_boxes")

    def read(outputs: Outputs, size: Size, person: int) -> Found:
        corners = outputs[boxes].reshape(-1, 4)[:, [1, 0, 3, 2] if is_tensorflow else slice(4)]
        chosen = outputs[labels].reshape(-1) == person
        scale = np.tile(size, 2) if _are_fractions(corners) else 1
        return corners[chosen] * scale, outputs[scores].reshape(-1)[chosen]

    if is_told_size:
        return Family("RT-DETR", read)
    if is_tensorflow:
        return Family("TensorFlow's SSD", read, levels=_BYTES, person=1)
    if boxes == "bboxes":
        return Family("SSD", read, levels=IMAGENET, person=1)
    return Family("torchvision", read, person=1, short_side=800)


def _table(outputs: Outputs, size: Size) -> Family | None:
    """YOLO and its kin: one table, whose length tells how its rows were made."""
    name, blank = next(iter(outputs.items()))
    if blank.ndim != 3 or min(blank.shape[1:]) < 5:
        return None
    rows, columns = blank[0].shape
    grids = {len(cells := _cells(size, strides)): cells for strides in _STRIDES}

    def family(title: str, read: Callable[[np.ndarray, Size, int], Found], fit: str) -> Family:
        return Family(title, lambda outputs, *rest: read(outputs[name][0], *rest), fit)

    if columns in grids:
        return family("YOLOv8", lambda table, *rest: _by_class(table.T, *rest), "centre")
    if columns < 6:
        return None
    has_anchors = rows / 3 in grids and rows != _USUAL_LIMIT
    if has_anchors or (rows in grids and (blank[0, :, 4] == 1).all()):
        return family("YOLOv5", _by_objectness, "centre")
    if rows in grids:
        is_raw = blank[0, :, 0].max() < size[0] / 4
        read = partial(_by_cell, grids[rows]) if is_raw else _by_objectness
        return replace(family("YOLOX", read, "corner"), levels=_BYTES, is_bgr=True)
    has_labels = bool((blank[0, :, 5] % 1 == 0).all())
    if blank[0, :, :4].any() and _are_fractions(blank[0, :, :4]):
        read = partial(_in_fractions, _by_label if has_labels else _by_class)
        return family("RT-DETR", read, "stretch")
    return family("YOLOv10", _end_to_end, "centre") if has_labels else None


def _by_class(table: np.ndarray, size: Size, person: int) -> Found:
    return _corners(table), table[:, 4 + person]


def _by_objectness(table: np.ndarray, size: Size, person: int) -> Found:
    return _corners(table), table[:, 4] * table[:, 5 + person]


def _by_label(table: np.ndarray, size: Size, person: int) -> Found:
    return _corners(table), table[:, 4] * (table[:, 5] == person)


def _end_to_end(table: np.ndarray, size: Size, person: int) -> Found:
    return table[:, :4], _by_label(table, size, person)[1]


def _by_cell(cells: np.ndarray, table: np.ndarray, size: Size, person: int) -> Found:
    """Centres are offsets from each cell, and sizes are logarithms, both in strides."""
    boxes = np.hstack([table[:, :2] + cells[:, :2], np.exp(np.minimum(table[:, 2:4], 20))])
    return _corners(boxes * cells[:, 2:]), _by_objectness(table, size, person)[1]


def _in_fractions(
    read: Callable[[np.ndarray, Size, int], Found], table: np.ndarray, size: Size, person: int
) -> Found:
    corners, scores = read(table, size, person)
    return corners * np.tile(size, 2), scores


def _cells(size: Size, strides: tuple[int, ...]) -> np.ndarray:
    """(N, 3): the column, row and stride of each cell of each level, in the outputs' order."""
    levels = []
    for stride in strides:
        rows, columns = np.indices((-(-size[1] // stride), -(-size[0] // stride))).reshape(2, -1)
        levels.append(np.column_stack([columns, rows, np.full(len(rows), stride)]))
    return np.concatenate(levels)


def _corners(table: np.ndarray) -> np.ndarray:
    """Of rows that begin with a centre and a size."""
    return np.hstack([table[:, :2] - table[:, 2:4] / 2, table[:, :2] + table[:, 2:4] / 2])


def _are_fractions(boxes: np.ndarray) -> bool:
    return bool(np.abs(np.nan_to_num(boxes)).max(initial=0) <= 3)
