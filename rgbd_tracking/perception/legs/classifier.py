"""A small network that tells legs from furniture by outline. training/legs/fit.py trains it."""

from functools import cache
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("classifier.npz")


def leg_log_odds(features: np.ndarray) -> np.ndarray:
    """(S,) for the (S, FEATURES) of `find_segments`, if legs were as common as other things."""
    *hidden, (weights, bias) = _layers()
    for matrix, offsets in hidden:
        features = np.maximum(features @ matrix + offsets, 0)
    return (features @ weights + bias)[:, 0]


@cache
def _layers() -> list[tuple[np.ndarray, np.ndarray]]:
    with np.load(WEIGHTS) as stored:
        return [(stored[f"weights{n}"], stored[f"biases{n}"]) for n in range(len(stored) // 2)]
