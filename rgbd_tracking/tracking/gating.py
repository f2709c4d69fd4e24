"""Gating: finds the detections near a point, in time that hardly grows with the crowd."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking.kalman import Record

MAX_GATED = 24
"""The usual size of the `found` buffer: the most detections that one gate returns."""

_MAX_INSPECTED = 512


@inner_kernel
def squared_distance(first: Record, second: Record, dimensions: int) -> float:
    """Between two things that have x, y and z."""
    flat = (first.x - second.x) ** 2 + (first.y - second.y) ** 2
    return flat + (first.z - second.z) ** 2 if dimensions == 3 else flat


@inner_kernel
def gate(
    points: np.ndarray,
    frame: Record,
    centre: Record,
    radius: float,
    dimensions: int,
    found: np.ndarray,
) -> int:
    """Put in `found` the indices of the frame's `points` within `radius`, and return how many.

    The points are records with x, y and z, sorted by x. If `found` overflows, it keeps the nearest.
    """
    begin, end = frame.begin, frame.end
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
