"""A robust recursive regression of how people's velocities change, learnt as a scene goes on.

A change is a complex number: along the direction of walking, and across it. Each part has its own
weights, which a Kalman filter estimates.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.social.predictions.features import FEATURES, Record, squared

_PRIOR = {
    "velocity": (0.0, 0.0, 0.35),
    "velocity if slow": (-0.3, 0.0, 0.3),
    "velocity if on the spot": (-0.4, 0.0, 0.3),
    "recent mean": (-0.1, 0.1, 0.15),
    "turning": (0.0, 0.5, 0.15),
    "companions": (0.5, 0.4, 0.15),
    "crowd": (0.0, 0.5, 0.15),
    "flow": (0.2, 0.3, 0.15),
}
"""Each feature's weight along and across before anything is learnt, and its standard deviation.
benchmarks/prediction_prior.py fits them."""
PRIOR = np.array([_PRIOR[name] for name in FEATURES])

_COUNT = len(FEATURES)
MODEL = np.dtype(
    [
        ("weights", "f8", (2, _COUNT)),
        ("covariance", "f8", (2, _COUNT, _COUNT)),
        ("prior", "f8", (_COUNT, 3)),
        ("gain", "f8", _COUNT),
    ]
)
"""`gain` is working space."""

_NOISE, _LEAST_ERROR = 1.0, 0.05
"""A sample's variance grows with its error, so that the mean distance is minimised. In m/s."""
_WEIGHT_MEMORY = 1e6
"""Samples over which a weight would return to its prior. It follows new samples far sooner."""


def initial_model(prior: np.ndarray) -> np.ndarray:
    """An array of one `MODEL`."""
    model = np.zeros(1, MODEL)
    model["prior"], model["weights"] = prior, prior[:, :2].T
    model["covariance"] = np.diag(prior[:, 2] ** 2)
    return model


@inner_kernel
def change(model: Record, features: np.ndarray) -> complex:
    along = across = 0.0
    for index in range(_COUNT):
        along += model.weights[0, index] * features[index].real
        across += model.weights[1, index] * features[index].imag
    return complex(along, across)


@inner_kernel
def fit(model: Record, features: np.ndarray, outcome: complex, spread: float) -> None:
    """Update the weights with the change that followed these features. `MOTION` has `spread`."""
    error = outcome - change(model, features)
    noise = _NOISE * spread * (math.sqrt(squared(error)) + _LEAST_ERROR)
    for axis in range(2):
        innovation_variance = noise
        for row in range(_COUNT):
            gain = 0.0
            for column in range(_COUNT):
                gain += model.covariance[axis, row, column] * _part(features[column], axis)
            model.gain[row] = gain
            innovation_variance += gain * _part(features[row], axis)
        _correct(model, axis, _part(error, axis), 1 / innovation_variance)


@inner_kernel
def _correct(model: Record, axis: int, error: float, precision: float) -> None:
    """The Kalman update. The weights also relax towards the prior, so that a scene may change."""
    kept = 1 - 1 / _WEIGHT_MEMORY
    for row in range(_COUNT):
        weight = model.weights[axis, row] + model.gain[row] * precision * error
        model.weights[axis, row] = kept * weight + (1 - kept) * model.prior[row, axis]
        for column in range(_COUNT):
            explained = model.gain[row] * model.gain[column] * precision
            remaining = model.covariance[axis, row, column] - explained
            model.covariance[axis, row, column] = kept**2 * remaining
        model.covariance[axis, row, row] += (1 - kept**2) * model.prior[row, 2] ** 2


@inner_kernel
def _part(vector: complex, axis: int) -> float:
    return vector.imag if axis else vector.real
