"""Finds the detections near a point, in time that hardly grows with the size of the crowd."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking.motion import Record, squared_distance

MAX_GATED = 24
"""The usual size of the `found` buffer: more rivals than this for one place tell nothing."""

_MAX_INSPECTED = 512


@inner_kernel
def gate(
    points: np.ndarray,
    begin: int,
    end: int,
    centre: Record,
    radius: float,
    dimensions: int,
    found: np.ndarray,
) -> int:
    """Put in `found` the indices of `points[begin:end]` within `radius`, and return how many.

    The points are records with x, y and z, sorted by x. If `found` overflows, it keeps the nearest.
    """
    low, high = begin, end
    while low < high:
        middle = (low + high) // 2
        if points[middle].x < centre.x:
            low = middle + 1
        else:
            high = middle
    first = low
    while first > max(begin, low - _MAX_INSPECTED) and points[first - 1].x >= centre.x - radius:
        first -= 1
    count, limit = 0, radius * radius
    for index in range(first, min(end, low + _MAX_INSPECTED)):
        if points[index].x > centre.x + radius:
            break
        distance = squared_distance(points[index], centre, dimensions)
        if distance > limit:
            continue
        if count < len(found):
            found[count] = index
            count += 1
            continue
        farthest, limit = -1, distance
        for slot in range(count):
            rival = squared_distance(points[found[slot]], centre, dimensions)
            if rival > limit:
                farthest, limit = slot, rival
        if farthest >= 0:
            found[farthest] = index
    return count
