"""Pairs people with places, one to one."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

_GATE = 0.6
"""Metres between where the model and the detector may place one person."""


def match(
    people: ArrayLike, places: ArrayLike, gate: float = _GATE, avoided: ArrayLike = ()
) -> np.ndarray:
    """For each of (N, 2) people, their row of (M, 2) places or -1. `avoided` rows come last."""
    gaps = np.linalg.norm(np.reshape(people, (-1, 1, 2)) - np.reshape(places, (-1, 2)), axis=2)
    costs = np.minimum(gaps, gate)
    costs[:, np.flatnonzero(avoided)] = 0.9 * gate + 0.1 * costs[:, np.flatnonzero(avoided)]
    chosen, rows = linear_sum_assignment(costs)
    found = np.full(len(gaps), -1)
    found[chosen] = np.where(gaps[chosen, rows] < gate, rows, -1)
    return found
