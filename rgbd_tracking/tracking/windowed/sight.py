"""How visible the place is where each target is expected."""

import bisect

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.merging.visibility import visibility
from rgbd_tracking.tracking.windowed.paths import Paths, expected_places


def sight_of_targets(paths: Paths | None, stamps: list[float], frame: Detections) -> np.ndarray:
    """(M,): from 0 for hidden to 1 for plain view, or OUT_OF_VIEW. `stamps` are the window's."""
    if paths is None:
        return np.zeros(0)
    if not frame.views:
        return np.ones(paths.states.shape[1])
    index = max(bisect.bisect_right(stamps, frame.stamp) - 1, 0)
    places = expected_places(paths, index, frame.stamp - stamps[index])
    return visibility(frame.views, places, paths.sizes[1])
