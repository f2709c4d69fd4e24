"""What one scan says of a place."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.perception.legs.flat_scan import FlatScan, beam_towards, direction, length

UNSEEN, FREE, NO_RETURN, OCCUPIED, PERSON = range(5)

_THICKNESS = 0.08
"""Metres by which two returns from one thing may differ in range, besides any error of pose."""
_TYPICAL = 0.5
"""The share of a margin by which a pose is usually wrong."""
_MOST_BEAMS = 16


@inner_kernel
def occupancy(
    ranges: np.ndarray,
    people: np.ndarray,
    heading: float,
    step: float,
    offset: complex,
    margin: float,
) -> int:
    """At `offset` from the laser, give or take `margin` metres. `people` marks their returns.

    It is free only if every beam within the margin passed it by a good way.
    """
    distance, beam = length(offset), beam_towards(offset, heading, step)
    spread = min(math.ceil(margin / max(distance, 0.1) / step), _MOST_BEAMS)
    if beam >= len(ranges):
        return UNSEEN
    nearest, least, returns, is_blocked = -1, (_THICKNESS + _TYPICAL * margin) ** 2, 0, False
    for other in range(max(beam - spread, 0), min(beam + spread + 1, len(ranges))):
        gap, aside = ranges[other] - distance, max(abs(other - beam) - 1, 0) * step * distance
        returns += gap < np.inf
        is_blocked |= not gap > 2 * _THICKNESS + margin
        if gap * gap + aside * aside < least:
            nearest, least = other, gap * gap + aside * aside
    if nearest >= 0:
        return PERSON if people[nearest] else OCCUPIED
    return UNSEEN if is_blocked else FREE if returns > spread else NO_RETURN


@inner_kernel
def point_of(scan: FlatScan, beam: int) -> complex:
    return scan.origin + scan.ranges[beam] * direction(scan.heading + beam * scan.step)
