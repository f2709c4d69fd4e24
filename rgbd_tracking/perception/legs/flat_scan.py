"""A scan as seen from above, however its laser is mounted."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.data.scans import Scan

TURN = 2 * math.pi
_MOST_BEAMS = 1500
_FLOOR, _OVERHEAD = 0.04, 1.9
"""Metres above the floor, between which a return may be a person's."""
_LEVEL = 0.005
"""The sine of a tilt that changes nothing."""


class FlatScan(NamedTuple):
    """Beam i has the heading `heading + i * step`, which is anticlockwise."""

    origin: complex
    heading: float
    step: float
    ranges: np.ndarray
    """(N,) float32 metres along the floor: inf where nothing returned, NaN where it is blind."""
    mapped: np.ndarray
    """(N,) bool: whether each return is on an obstacle of the map."""


def flatten(scan: Scan, like: FlatScan | None = None) -> FlatScan:
    """With the beams of `like` if they span the same: some drivers vary their number."""
    pose, ranges = scan.pose, _level_ranges(scan)
    mapped = np.zeros(len(ranges), bool) if scan.mapped is None else scan.mapped
    sign = math.copysign(1.0, pose[2, 2])
    heading = math.atan2(pose[1, 0] - sign * pose[0, 1], pose[0, 0] + sign * pose[1, 1])
    heading, step = heading + sign * scan.first_angle, sign * scan.angle_step
    if step < 0:
        heading, step = heading + step * (len(ranges) - 1), -step
        ranges, mapped = ranges[::-1], mapped[::-1]
    count = len(ranges) // math.ceil(len(ranges) / _MOST_BEAMS)
    new_step = step * math.ceil(len(ranges) / _MOST_BEAMS)
    if like and abs(like.step * len(like.ranges) - step * len(ranges)) < 0.1:
        count, new_step = len(like.ranges), like.step
    if (count, new_step) != (len(ranges), step):
        beams = np.rint(np.arange(count) * (new_step / step)).astype(int).clip(0, len(ranges) - 1)
        ranges, mapped = ranges[beams], mapped[beams]
    columns = np.array(ranges, np.float32), np.array(mapped)
    return FlatScan(complex(pose[0, 3], pose[1, 3]), heading, new_step, *columns)


def _level_ranges(scan: Scan) -> np.ndarray:
    """Along the floor. A tilted laser's returns from the floor or from overhead count as none."""
    from_x, from_y, _, height = scan.pose[2].tolist()
    if math.hypot(from_x, from_y) < _LEVEL:
        return scan.ranges
    rise = from_x * np.cos(scan.angles) + from_y * np.sin(scan.angles)
    ranges = scan.ranges * np.sqrt(1 - rise**2)
    if height > _FLOOR:  # At 0, the world is the robot's own frame and the floor is unknown.
        heights = height + np.nan_to_num(scan.ranges, posinf=0) * rise
        ranges[(heights < _FLOOR) | (heights > _OVERHEAD)] = np.inf
    return ranges


@inner_kernel
def beam_towards(offset: complex, heading: float, step: float) -> int:
    """The index of the beam nearest to a direction. Past the last one, it is out of view."""
    return int((math.atan2(offset.imag, offset.real) - heading + step / 2) % TURN / step)


@inner_kernel
def length(offset: complex) -> float:
    """`abs`, without its slow care for overflow."""
    return math.sqrt(offset.real * offset.real + offset.imag * offset.imag)


@inner_kernel
def direction(heading: float) -> complex:
    return complex(math.cos(heading), math.sin(heading))
