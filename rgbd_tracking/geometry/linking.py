"""Links shapes from one frame to the next by their places, for stages that need no tracker."""

import numpy as np
from numpy.typing import ArrayLike

UNLINKED = -1


def link(
    places: ArrayLike,
    others: ArrayLike,
    gate: float | np.ndarray,
    *,
    ratio: float = 0.0,
    last_resort: ArrayLike = (),
) -> np.ndarray:
    """For each of (N, 2) `places`, its row of (M, 2) `others`, or UNLINKED.

    This is global nearest neighbour: one to one, with the least sum of distances. `gate` is the
    longest link in metres, or (M,) of them. With a `ratio`, a link is dropped as ambiguous unless
    every alternative at both its ends is that many times as far. Rows of the (M,) mask
    `last_resort` go only to places that have no other.
    """
    from scipy.optimize import linear_sum_assignment  # Slow to import, and often not needed.

    gaps = np.linalg.norm(np.reshape(places, (-1, 1, 2)) - np.reshape(others, (-1, 2)), axis=2)
    costs, avoided = np.minimum(gaps / gate, 1.0), np.flatnonzero(last_resort)
    costs[:, avoided] = 0.9 + 0.1 * costs[:, avoided]
    rows, columns = linear_sum_assignment(costs)
    kept = costs[rows, columns] < 1
    if ratio:
        limits = ratio * gaps[rows, columns, None] + 1e-3
        kept &= (gaps[rows] < limits).sum(axis=1) + (gaps.T[columns] < limits).sum(axis=1) == 2
    links = np.full(len(gaps), UNLINKED)
    links[rows[kept]] = columns[kept]
    return links
