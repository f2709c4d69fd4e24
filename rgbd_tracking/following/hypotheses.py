"""Joint association hypotheses, with the members' likelihoods coupled (§4.4.2 to §4.4.4)."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel


@kernel
def best_hypotheses(
    mean: np.ndarray,
    covariance: np.ndarray,
    measurements: np.ndarray,
    log_odds: np.ndarray,
    noise_variance: float,
    limit: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """At most `limit` hypotheses: (H, members) choices, log weights, and means and covariances.

    `log_odds` (members, measurements) is each pair's prior against a miss and a false alarm, and
    minus infinity outside the gate. Members are decided in turn, each given the Kalman update for
    those before. By the chain rule that is the coupled likelihood (4.6), for any set of detected
    members. Only the best hypotheses go on to the next member.
    """
    members, size = len(log_odds), len(mean)
    choices, weights = np.full((1, members), -1), np.zeros(1)
    means, covariances = mean.copy().reshape(1, size), covariance.copy().reshape(1, size, size)
    for member in range(members):
        gated = np.flatnonzero(log_odds[member] > -np.inf)
        if not len(gated):
            continue
        options = np.full((len(weights), len(gated) + 1), -np.inf)
        for parent in range(len(weights)):
            options[parent, -1] = weights[parent]
            for slot, found in enumerate(gated):
                if found not in choices[parent]:
                    state = means[parent], covariances[parent]
                    fit = _log_density(*state, member, measurements[found], noise_variance)
                    options[parent, slot] = weights[parent] + log_odds[member, found] + fit
        flat = options.ravel()
        order = np.argsort(-flat)[: min(limit, (flat > -np.inf).sum())]
        parents, weights = order // options.shape[1], flat[order]
        choices, means, covariances = choices[parents], means[parents], covariances[parents]
        for child, slot in enumerate(order % options.shape[1]):
            if slot < len(gated):
                choices[child, member] = gated[slot]
                for axis in range(2):
                    index, value = 2 * member + axis, measurements[gated[slot], axis]
                    _condition(means[child], covariances[child], index, value, noise_variance)
    return choices, weights, means, covariances


@inner_kernel
def _log_density(
    mean: np.ndarray, covariance: np.ndarray, member: int, point: np.ndarray, noise_variance: float
) -> float:
    x, y = 2 * member, 2 * member + 1
    xx, yy = covariance[x, x] + noise_variance, covariance[y, y] + noise_variance
    xy = covariance[x, y]
    dx, dy, determinant = point[0] - mean[x], point[1] - mean[y], xx * yy - xy * xy
    distance = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant
    return -distance / 2 - math.log(2 * math.pi * math.sqrt(determinant))


@kernel
def _condition(
    mean: np.ndarray, covariance: np.ndarray, index: int, value: float, noise_variance: float
) -> None:
    """The Kalman update for a measurement of one component."""
    column, total = covariance[index].copy(), covariance[index, index] + noise_variance
    innovation = value - mean[index]
    for row in range(len(mean)):
        gain = column[row] / total
        mean[row] += gain * innovation
        for other in range(len(mean)):
            covariance[row, other] -= gain * column[other]
