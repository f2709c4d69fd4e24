"""Scales the predictions' covariance by their past errors, for one horizon.

The standard deviation along the direction of walking, and that across it, each follow the mean
absolute error. A common factor tracks the 95% quantile, as in adaptive conformal inference.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.social.predictions.features import Record

_CALIBRATION = np.dtype([("errors", "f8", 2), ("factor", "f8"), ("samples", "f8")])
"""`errors` are in m/s, for a spread of 1."""

_FIRST_ERROR, _LEAST_ERROR = 0.14, 0.01
_FIRST_FACTOR, _FACTOR_STEP, _FACTOR_LIMITS = 1.5, 0.03, (1.0, 4.0)
_MEMORY, _PRIOR_SAMPLES = 300.0, 4.0
"""In samples: how many the mean errors remember, and what `_FIRST_ERROR` counts for."""
_OUTLIER = 3.0
"""Standard deviations at which an error is clipped."""
_CHI_SQUARED_95, _MISS_RATE = 5.991, 0.05


def initial_calibrations(count: int) -> np.ndarray:
    calibrations = np.zeros(count, _CALIBRATION)
    calibrations["errors"], calibrations["factor"] = _FIRST_ERROR, _FIRST_FACTOR
    return calibrations


@inner_kernel
def deviation(calibration: Record, axis: int) -> float:
    """Of the mean velocity until the horizon, along (0) or across (1), for a spread of 1."""
    return float(calibration.factor * max(calibration.errors[axis], _LEAST_ERROR))


@inner_kernel
def calibrate(calibration: Record, error: complex) -> None:
    """Take the error of a predicted mean velocity, divided by the person's spread."""
    deviations = deviation(calibration, 0), deviation(calibration, 1)
    sizes = abs(error.real), abs(error.imag)
    distance = (sizes[0] / deviations[0]) ** 2 + (sizes[1] / deviations[1]) ** 2
    missed = 1.0 if distance > _CHI_SQUARED_95 else 0.0
    factor = calibration.factor * math.exp(_FACTOR_STEP * (missed - _MISS_RATE))
    calibration.factor = min(max(factor, _FACTOR_LIMITS[0]), _FACTOR_LIMITS[1])
    calibration.samples = min(calibration.samples + 1, _MEMORY)
    for axis in range(2):
        gap = min(sizes[axis], _OUTLIER * deviations[axis]) - calibration.errors[axis]
        calibration.errors[axis] += gap / (calibration.samples + _PRIOR_SAMPLES)
