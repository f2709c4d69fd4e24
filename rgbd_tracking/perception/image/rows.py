"""Selects and appends rows of detections. Each field that has a row for each person is here."""

from dataclasses import replace
from typing import Any

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.postures import POSTURES


def recombined(given: Detections, kept: np.ndarray, added: Detections) -> Detections:
    """The rows `kept` of `given`, then all of `added`. Neither has been described yet."""
    names = "positions", "scores", "radii", "heights"
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(given, name)[kept], getattr(added, name)]) for name in names
    }
    if given.postures is not None:
        unknown = np.zeros((len(added), len(POSTURES)))
        columns["postures"] = np.concatenate([given.postures[kept], unknown])
    return replace(given, **columns)
