"""sequence.json: what a result folder keeps of the MOTChallenge or KITTI file that was tracked.

With it, `export` and `evaluate` return to that file's frames, axes and image boxes.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.documents import read_json
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.output_files import SEQUENCE, SEQUENCE_MARK
from rgbd_tracking.io.sequences.objects import OBJECT
from rgbd_tracking.io.sequences.source import FIRST_FRAME, SequenceInfo

_COLUMNS = "frame", "score", "position", "box", "size", "yaw"
_MAX_BYTES = 1 << 30


@dataclass(frozen=True)
class SavedSequence:
    info: SequenceInfo
    detections: np.ndarray
    """Of the type `OBJECT`, in order of frame, with probabilities for scores."""

    def detections_in(self, frame: int) -> np.ndarray:
        return self.detections[slice(*np.searchsorted(self._frames, (frame, frame + 1)))]

    @cached_property
    def _frames(self) -> np.ndarray:
        """In one block, as a search would otherwise copy them each time."""
        return np.ascontiguousarray(self.detections["frame"])

    def write(self, path: Path) -> None:
        info = self.info
        document = SEQUENCE_MARK | {
            "format": info.format,
            "name": info.name,
            "rate": info.rate,
            "poses": None if info.poses is None else info.poses.tolist(),
            "detections": {name: _listed(self.detections[name]) for name in _COLUMNS},
        }
        path.write_text(json.dumps(document) + "\n")


def saved_beside(table: Path) -> SavedSequence | None:
    """That of the run which wrote a table, if it had such an input."""
    path = next(filter(SEQUENCE.is_ours, sorted(table.parent.glob("sequence*.json"))), None)
    if path is None:
        return None
    document = read_json(path, _MAX_BYTES)
    try:
        return SavedSequence(_info(document), _detections(document["detections"]))
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is damaged; track the sequence again") from error


def _listed(values: np.ndarray) -> list[Any]:
    """JSON has no NaN."""
    cells = values.round(6).astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def _info(document: dict[str, Any]) -> SequenceInfo:
    poses, rate = document["poses"], float(document["rate"])
    if document["format"] not in FIRST_FRAME or not 0 < rate < np.inf:
        raise ValueError("no such format or rate")
    poses = None if poses is None else np.array(poses, float).reshape(-1, 4, 4)
    return SequenceInfo(document["format"], str(document["name"]), rate, poses)


def _detections(columns: dict[str, Any]) -> np.ndarray:
    detections = np.zeros(len(columns["frame"]), OBJECT)
    for name in _COLUMNS:
        detections[name] = np.array(columns[name], float)
    return detections
