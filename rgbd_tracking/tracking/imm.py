"""The interacting multiple model (IMM) filter of Blom and Bar-Shalom, for use inside kernels.

A mixture is a record of a `mixture_type`: a Kalman state and a probability for each mode. A cycle
is `mix`, then the motion model's prediction of each mode, then `correct`.
"""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking import kalman
from rgbd_tracking.tracking.kalman import Matrix, Record

_ALL_MODES = 1.0, 1.0, 1.0


def mixture_type(state: np.dtype, modes: int) -> np.dtype:
    """For up to three modes."""
    return np.dtype([("modes", state, modes), ("weights", "f8", modes)], align=True)


@inner_kernel
def mix(result: Record, mixture: Record, switching: Matrix, dimensions: int) -> None:
    """The interaction step, into another record. `switching[j][i]` is P(mode j | mode i before)."""
    for mode in range(len(switching)):
        result.weights[mode] = _merge(result.modes[mode], mixture, switching[mode], dimensions)


@inner_kernel
def density(mixture: Record, point: Record, noise_variance: float, dimensions: int) -> float:
    """The probability density of measuring `point`, per m² or m³."""
    total = 0.0
    for mode in range(len(mixture.modes)):
        own = kalman.density(mixture.modes[mode], point, noise_variance, dimensions)
        total += mixture.weights[mode] * own
    return total


@inner_kernel
def correct(
    mixture: Record, point: Record, noise_variance: float, dimensions: int, floor: float
) -> float:
    """Update with a measured position, and return the density that the prediction gave it.

    `floor` is added to each mode's density, so that an outlier does not decide between the modes.
    """
    modes, weights, total = mixture.modes, mixture.weights, 0.0
    for mode in range(len(modes)):
        weights[mode] *= kalman.density(modes[mode], point, noise_variance, dimensions) + floor
        total += weights[mode]
        kalman.correct(modes[mode], point, noise_variance)
    scale = 1 / total
    for mode in range(len(modes)):
        weights[mode] *= scale
    return total


@inner_kernel
def combine(state: Record, mixture: Record, dimensions: int) -> None:
    """Write into `state` the Gaussian with the mixture's mean and covariance."""
    _merge(state, mixture, _ALL_MODES, dimensions)


@inner_kernel
def _merge(state: Record, mixture: Record, factors: tuple[float, ...], dimensions: int) -> float:
    """Like `combine`, with each mode's weight times its factor. Returns the sum of those."""
    modes, weights, means = mixture.modes, mixture.weights, state.means
    total = 1e-300
    for mode in range(len(modes)):
        total += weights[mode] * factors[mode]
    scale, per_axis, (rows, axes) = 1 / total, 1 / dimensions, means.shape
    for row in range(rows):
        for axis in range(axes):
            value = -0.0
            for mode in range(len(modes)):
                value += weights[mode] * factors[mode] * modes[mode].means[row, axis]
            means[row, axis] = value * scale
    for row in range(rows):
        for column in range(rows):
            if column > row:
                continue
            value = -0.0
            for mode in range(len(modes)):
                own, spread = modes[mode].means, -0.0
                for axis in range(axes):
                    if axis < 2 or dimensions == 3:
                        offset = own[row, axis] - means[row, axis]
                        spread += offset * (own[column, axis] - means[column, axis])
                covariance = modes[mode].covariance[row, column] + spread * per_axis
                value += weights[mode] * factors[mode] * covariance
            state.covariance[row, column] = state.covariance[column, row] = value * scale
    return total
