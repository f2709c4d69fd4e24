"""Which corners move with the group (§5.1)."""

import numpy as np

from rgbd_tracking.following.corners import Corners

MIN_CORRELATION = 0.7
"""The least correlation between two views of one corner."""
_TOLERANCE = 1.5
"""Pixels by which a corner's displacement may differ from the group's."""


def group_displacement(
    before: Corners, after: Corners, centre: np.ndarray, size: np.ndarray, max_speed: float
) -> tuple[np.ndarray, np.ndarray]:
    """The peak in the histogram of displacements, and the corners of `after` that agree with it.

    Corners near the box's `centre` count most, as those at its edge are often background.
    """
    steps = after.places - before.places[:, None]
    correlations = before.patches @ after.patches.T
    first, second = np.nonzero(
        (np.linalg.norm(steps, axis=2) <= max_speed) & (correlations > MIN_CORRELATION)
    )
    if not len(first):
        return np.zeros(2), second
    steps, offsets = steps[first, second], (before.places[first] - centre) / size
    votes = (correlations[first, second] - MIN_CORRELATION) * np.exp(-4 * (offsets**2).sum(axis=1))
    agreeing = np.abs(steps - steps[:, None]).max(axis=2) <= _TOLERANCE
    peak = agreeing[np.argmax(agreeing @ votes)]
    return np.average(steps[peak], axis=0, weights=votes[peak]), np.unique(second[peak])


def moved_with_group(now: Corners, earlier: Corners, displacement: np.ndarray) -> np.ndarray:
    """(N,): whether each corner was there in an earlier frame, before the group moved so far."""
    gaps = np.abs(now.places[:, None] - earlier.places - displacement).max(axis=2)
    return ((gaps <= _TOLERANCE) & (now.patches @ earlier.patches.T > MIN_CORRELATION)).any(axis=1)
