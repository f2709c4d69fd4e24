"""Two small networks, fitted on synthetic rooms by training/detector/fit.py."""

from functools import cache
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("networks.npz")
STACKS = ((4, 2), (3, 2))
"""How many neighbouring rows each of the classifier's convolutions joins, and its stride."""
TYPICAL_SIZE = (1.7, 0.22)
"""The height and radius to which the classifier's outputs are added."""

_ONE_THREAD = 1 << 18
"""OpenBLAS wakes its threads for more multiplications than this, and they then spin idly."""


class Networks:
    """Both give the log odds that a person is there, and metres ahead and across to them."""

    def __init__(self, weights: dict[str, np.ndarray]) -> None:
        self._weights = {name: value.astype(np.float32) for name, value in weights.items()}

    def propose(self, plans: np.ndarray) -> np.ndarray:
        """(N, 3) from `features.plans_at`: the cheap proposal network, which drops most walls."""
        hidden = self._layer("proposer.1", self._layer("proposer.0", plans))
        return self._layer("proposer.2", hidden, rectify=False)

    def classify(self, slices: np.ndarray) -> np.ndarray:
        """(N, 10) from `features.slices_at`: also height, radius, being centred, and postures.

        The log odds of being centred are low on an outstretched arm, or midway between two people.
        """
        rows = self._layer("classifier.0", slices)
        for index, (joined, stride) in enumerate(STACKS, 1):
            starts = np.arange(0, rows.shape[1] - joined + 1, stride)
            stacked = rows.take(starts[:, None] + np.arange(joined), axis=1)
            shape = len(rows), len(starts), joined * rows.shape[2]
            rows = self._layer(f"classifier.{index}", stacked.reshape(shape))
        hidden = self._layer("classifier.3", rows.reshape(len(rows), rows.shape[1] * rows.shape[2]))
        outputs = self._layer("classifier.5", self._layer("classifier.4", hidden), rectify=False)
        outputs[:, 3:5] += TYPICAL_SIZE
        return outputs

    def _layer(self, name: str, inputs: np.ndarray, rectify: bool = True) -> np.ndarray:
        matrix = self._weights[f"{name}.matrix"]
        rows = inputs.reshape(-1, len(matrix))
        outputs = np.empty((len(rows), matrix.shape[1]), np.float32)
        batch = _ONE_THREAD // matrix.size
        whole = len(rows) // batch * batch
        batches = outputs[:whole].reshape(-1, batch, matrix.shape[1])
        np.matmul(rows[:whole].reshape(-1, batch, len(matrix)), matrix, out=batches)
        np.matmul(rows[whole:], matrix, out=outputs[whole:])
        outputs = outputs.reshape(*inputs.shape[:-1], matrix.shape[1])
        outputs += self._weights[f"{name}.bias"]
        return np.maximum(outputs, 0, out=outputs) if rectify else outputs


@cache
def fitted_networks() -> Networks:
    """The networks that ship with the package."""
    with np.load(WEIGHTS) as weights:
        return Networks(dict(weights))
