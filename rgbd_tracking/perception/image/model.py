"""What every image model does: a picture in, boxes around people out."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.extras import install_advice
from rgbd_tracking.base.limits import MAX_BOXES
from rgbd_tracking.base.text import shortened
from rgbd_tracking.perception.image.parameters import VisionParameters

Found = tuple[np.ndarray, np.ndarray]
"""(N, 4) left, top, right and bottom, and (N,) scores."""

_PEOPLE = "person", "people", "pedestrian", "human"
_SAME_BOX = 0.6
"""Intersection over union."""


class ImageModel(ABC):
    def __init__(self, parameters: VisionParameters) -> None:
        self._least_score = parameters.min_score / 2

    def find(self, picture: np.ndarray) -> Found:
        """The people in an upright (H, W, 3) uint8 RGB picture, in its pixels, likeliest first."""
        try:
            corners, scores = self._candidates(picture)
        except InputError:
            raise
        except Exception as error:  # Each runtime has errors of its own.
            raise InputError(f"the model failed on a picture: {plain(error)}") from error
        usable = np.isfinite(corners).all(axis=1) & (scores >= self._least_score)
        corners = np.clip(corners[usable], 0, picture.shape[1::-1] * 2)
        sizes, scores = corners[:, 2:] - corners[:, :2], np.minimum(scores[usable], 1)
        scores = np.where((sizes >= 1).all(axis=1), scores, 0)
        rectangles = np.hstack([corners[:, :2], sizes]).tolist()
        chosen = cv2.dnn.NMSBoxes(rectangles, scores.tolist(), 0, _SAME_BOX)
        kept = np.array(chosen, int).reshape(-1)[:MAX_BOXES]
        return corners[kept], scores[kept]

    @abstractmethod
    def _candidates(self, picture: np.ndarray) -> Found:
        """As `find`, but they may be doubtful, overlap, or reach beyond the picture."""


def import_extra(name: str) -> Any:
    """A library of the vision extra."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"needs {name}, of the vision extra: {install_advice('vision')} ({plain(error)})"
        ) from error


def person_class(parameters: VisionParameters, names: Mapping[int, str], usual: int) -> int:
    """The number of the class for people. `usual` is that of the model's family."""
    if parameters.person_class >= 0:
        if names and parameters.person_class not in names:
            raise InputError(f"has no class {parameters.person_class} (vision.person_class)")
        return parameters.person_class
    named = [number for number, name in sorted(names.items()) if name.strip().lower() in _PEOPLE]
    if names and not named:
        listed = shortened(", ".join(f"{number} {name}" for number, name in names.items()), 200)
        raise InputError(f"has no class named person; set vision.person_class to one of {listed}")
    return named[0] if named else usual


def sharpened(scores: np.ndarray) -> np.ndarray:
    """DETR's softmax is far surer than other families' scores: its usual 0.85 becomes their 0.5."""
    return scores**4


def plain(error: Exception) -> str:
    """A library's error on one line."""
    return shortened(" ".join(str(error).split()) or type(error).__name__, 300)
