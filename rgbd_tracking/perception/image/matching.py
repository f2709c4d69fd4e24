"""Pairs people with places, one to one."""

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.geometry.linking import link

_GATE = 0.6
"""Metres between where the model and the detector may place one person."""


def match(
    people: ArrayLike, places: ArrayLike, gate: float = _GATE, avoided: ArrayLike = ()
) -> np.ndarray:
    """For each of (N, 2) people, their row of (M, 2) places or -1. `avoided` rows come last."""
    return link(people, places, gate, last_resort=avoided)
