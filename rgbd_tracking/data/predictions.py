"""Where people will be."""

from dataclasses import dataclass

import numpy as np

AHEAD = 1.0, 2.0, 3.0
"""Seconds after a frame for which places are predicted."""


@dataclass(frozen=True)
class Predictions:
    """Each array has a row for each of the frame's tracks, and a column for each of `ahead`."""

    stamp: float
    ids: np.ndarray
    positions: np.ndarray
    """(N, 3, 2): x and y."""
    covariances: np.ndarray
    """(N, 3, 2, 2) square metres, scaled so that the 95% ellipse holds 95% of outcomes."""
    ahead: tuple[float, ...] = AHEAD
