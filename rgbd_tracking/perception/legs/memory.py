"""Earlier scans as a local occupancy map: tells what has arrived from what was always there.

Each is kept as it was measured, with its pose, so free space is known without tracing rays.
"""

from typing import Any, NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.perception.legs.flat_scan import FlatScan, length
from rgbd_tracking.perception.legs.occupancy import (
    FREE,
    NO_RETURN,
    OCCUPIED,
    PERSON,
    UNSEEN,
    occupancy,
    point_of,
)

_RECENT, _OLDER = 8, 8
_PERIOD, _OLDER_PERIOD = 0.24, 2.0
"""So many scans are kept at each of these intervals, in seconds."""
_SETTLED = 0.9
"""Seconds after which a return counts as furniture's. A walker's foot rests for less."""
_MARGIN, _DRIFT, _SWING = 0.04, 0.03, 0.04
"""By how much a return may be misplaced between two scans: metres, a share of the way that the
laser has come, and at most a share of the range if it has moved or turned."""
_CLEARED = 4
"""Scans that must see a place free, for whatever was there before to be forgotten."""
_MOST_CONTRADICTED = 0.3
"""The share of a scan that may lie in an earlier one's free space, if both poses are right."""
_STEADY = 0.45
"""Seconds for which a range must hold to be the robot's own, or that of something at rest."""
ROBOT_RADIUS = 1.0
"""Metres from the laser, within which a return may be from its robot."""

KEY = np.dtype([("stamp", "f8"), ("origin", "c16"), ("heading", "f8")], align=True)


class KeyScans(NamedTuple):
    """K earlier scans of N beams, and what each beam usually measures."""

    keys: np.ndarray
    """(K,) of `KEY`. An unused one has the stamp -inf."""
    ranges: np.ndarray
    """(K, N)."""
    people: np.ndarray
    """(K, N) bool: the returns that were a person's."""
    usual: np.ndarray
    """(N, 2): a range, and for how many seconds it has held."""

    @classmethod
    def empty(cls, beams: int) -> "KeyScans":
        keys = np.zeros(_RECENT + _OLDER, KEY)
        keys["stamp"] = -np.inf
        size = len(keys), beams
        return cls(keys, np.zeros(size, np.float32), np.zeros(size, bool), np.zeros((beams, 2)))

    def is_due(self, stamp: float) -> bool:
        return bool(stamp - self.keys[0]["stamp"] >= _PERIOD)

    def add(self, stamp: float, scan: FlatScan, people: np.ndarray) -> None:
        """The newest comes first."""
        stamps = self.keys["stamp"]
        is_kept = stamps[_RECENT - 1] >= stamps[_RECENT] + _OLDER_PERIOD
        end = len(stamps) if is_kept else _RECENT
        rows = (stamp, scan.origin, scan.heading), scan.ranges, people
        for table, row in zip((self.keys, self.ranges, self.people), rows, strict=True):
            table[1:end] = table[: end - 1]
            table[0] = row

    def background(self) -> np.ndarray:
        """(N,): the newest scan's ranges, without people."""
        return np.where(self.people[0], np.float32(np.nan), self.ranges[0])


@kernel
def compare(
    memory: KeyScans, scan: FlatScan, segments: np.ndarray, stamp: float, elapsed: float
) -> None:
    """Fill in how far each segment has `arrived` in free space, and how far it is `fixed`.

    Its `age` is the seconds for which something has been there. It is `held` if a person stood
    there when the place was last seen.
    """
    _update_usual(memory.usual, scan.ranges, elapsed)
    usable = np.zeros(len(memory.keys), np.bool_)
    for key in range(len(usable)):
        usable[key] = memory.keys[key].stamp > -np.inf and _agrees(memory, key, scan)
    for index in range(len(segments)):
        segment = segments[index]
        _weigh(memory, usable, scan, segment, stamp)
        if _is_steady(memory.usual, scan.ranges, segment):
            segment.arrived = 0.0
            if length(segment.place - scan.origin) < ROBOT_RADIUS and not segment.held:
                segment.fixed = 1.0
        if segment.mapped > 0.5 and not segment.held:  # A map that is being made takes in people.
            segment.arrived /= 2
            segment.fixed = max(segment.fixed, 1 - 2 * segment.arrived)


@inner_kernel
def _weigh(
    memory: KeyScans, usable: np.ndarray, scan: FlatScan, segment: Any, stamp: float
) -> None:
    """Dark things give no return, nor do many at a slant. So that is weak evidence of space."""
    free = no_return = 0.0
    occupied = people = seen = free_in_a_row = 0
    for key in range(len(usable)):
        state = _earlier(memory, key, scan, segment.surface) if usable[key] else UNSEEN
        free += state == FREE
        if state == NO_RETURN:
            no_return += 0.5 if length(memory.keys[key].origin - scan.origin) < 0.05 else 0.1
        if state == OCCUPIED:
            segment.age = stamp - memory.keys[key].stamp
            occupied += segment.age > _SETTLED
        people += state == PERSON and seen < 3
        seen += state != UNSEEN
        free_in_a_row = 0 if state == OCCUPIED else free_in_a_row + (state == FREE)
        if free_in_a_row == _CLEARED and not occupied:
            break
    emptiness = free + (no_return if occupied == 0 else 0.0)
    segment.held = people >= 2
    segment.arrived = emptiness / (emptiness + 3 * occupied + 0.7)
    segment.fixed = 0.0 if segment.held else occupied / (occupied + 0.5 * free + 0.3)


@inner_kernel
def _earlier(memory: KeyScans, index: int, scan: FlatScan, point: complex) -> int:
    """The `occupancy` of a place in an earlier scan."""
    key = memory.keys[index]
    moved, offset = length(scan.origin - key.origin), point - key.origin
    swing = _SWING * min(moved + 3 * abs(scan.heading - key.heading), 1.0)
    margin = _MARGIN + _DRIFT * moved + swing * length(offset)
    ranges, people = memory.ranges[index], memory.people[index]
    return occupancy(ranges, people, key.heading, scan.step, offset, margin)


@inner_kernel
def _agrees(memory: KeyScans, key: int, scan: FlatScan) -> bool:
    """Whether an earlier scan still fits, which it does not after a slip or a jump in the pose."""
    free = occupied = 0
    for beam in range(0, len(scan.ranges), 1 + len(scan.ranges) // 32):
        if ROBOT_RADIUS < scan.ranges[beam] < np.inf:
            state = _earlier(memory, key, scan, point_of(scan, beam))
            free, occupied = free + (state == FREE), occupied + (state == OCCUPIED)
    return free <= 1 + _MOST_CONTRADICTED * (free + occupied)


@inner_kernel
def _update_usual(usual: np.ndarray, ranges: np.ndarray, elapsed: float) -> None:
    for beam in range(len(ranges)):
        gap = ranges[beam] - usual[beam, 0]
        if abs(gap) < 0.035:
            usual[beam, 0] += 0.1 * gap
            usual[beam, 1] = min(usual[beam, 1] + elapsed, 4 * _STEADY)
        elif np.isfinite(gap):
            usual[beam, 1] -= elapsed * (3.0 if gap > 0 else 0.5)
            if usual[beam, 1] <= 0:
                usual[beam, 0], usual[beam, 1] = ranges[beam], 0.0


@inner_kernel
def _is_steady(usual: np.ndarray, ranges: np.ndarray, segment: Any) -> bool:
    """Whether it keeps its place relative to the laser, as parts of the robot do."""
    steady = 0
    for index in range(segment.first, segment.last + 1):
        beam = index % len(ranges)
        steady += usual[beam, 1] > _STEADY and abs(ranges[beam] - usual[beam, 0]) < 0.05
    return steady > 0.6 * (segment.last - segment.first + 1)
