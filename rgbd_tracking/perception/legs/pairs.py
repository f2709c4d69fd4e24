"""Follows pairs of legs from scan to scan, and weighs the evidence that each is a person.

Table legs look much like people's, so shape alone makes nobody a person. They must be seen to walk,
or be confirmed by another sensor. After that they may stand still.
"""

from typing import Any

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.perception import constant_velocity
from rgbd_tracking.perception.legs.flat_scan import FlatScan, direction, length
from rgbd_tracking.perception.legs.memory import ROBOT_RADIUS
from rgbd_tracking.perception.legs.occupancy import FREE, NO_RETURN, OCCUPIED, occupancy

STEP = np.dtype(
    [(name, "c16") for name in ("place", "surface", "from_laser", "laser")]
    + [(name, "f8") for name in ("heading", "seconds", "scans", "missed", "arrived", "shape")],
    align=True,
)
"""The stretch that a pair is now walking. At its start: the pair's `place`, the `surface` of a leg,
that place in the laser's frame, and the laser's place and heading. Since then: the seconds, the
scans with and without it, and the sums of its segments' `arrived` and `shape`."""
PAIR = np.dtype(
    constant_velocity.MOTION_FIELDS
    + [("step", STEP), ("legs", "i8", 2), ("feet", "c16", 2), ("is_adopted", "?")]
    + [(name, "f8") for name in ("evidence", "unseen", "radius", "height")],
    align=True,
)
"""`evidence` is the log odds of a person, and `unseen` the seconds since it had any `legs`, which
are segments or -1. `feet` is where they last were. One that `is_adopted` from another sensor has
yet to find its legs. A size of 0 is unknown."""

CONFIRMED, CERTAIN = 1.0, 4.0
_FIRST_EVIDENCE, _DISPROVED = -1.0, -2.5
"""Log odds."""
_FADING = 0.4
"""Log odds a second that a doubtful pair loses."""
_MOST_PAIRS = 200
_STRIDE, _BODY = 0.8, 0.4
"""Metres: the most between one person's legs, and the least between two people."""
_PAIR_NOISE, _LEG_NOISE, _BOTH_LEGS = 0.05, 0.13, 0.24
"""Metres: of a person's place from two legs and from one; and the width of two that have merged."""
_LOST_AFTER = 0.35, 1.0
"""Seconds unseen, for a doubtful pair and for a confirmed one."""
_GATE, _SINGLE, _DOUBTFUL = 14.0, 4.0, 5.0
"""Costs, as squared deviations: the most for a pair's legs, that of having only one, and the
handicap of a doubtful pair."""
_REACH = 0.75
"""Metres from a person who has been lost, within which new legs are taken to be theirs."""
_STEP, _SHORT_STEP = 0.35, 0.22
"""Metres walked, after which that stretch is weighed: usually, and at first for a still laser."""
_VACATED, _VACATED_DARK, _STILL_THERE, _ARRIVED = 1.0, 0.5, -2.5, 1.5
"""Log odds for a step: by what is now where it began, and for ending in what was free space."""
_LASER_STILL, _LASER_MOVING = 0.8, -0.5
"""Log odds for any step. From a moving laser, the edges of furniture seem to slide."""


@kernel
def follow_pairs(
    pairs: np.ndarray, scan: FlatScan, segments: np.ndarray, elapsed: float
) -> np.ndarray:
    """The (P,) of `PAIR` after one more scan."""
    for index in range(len(pairs)):
        constant_velocity.predict(pairs[index], elapsed)
        pairs[index].legs[:] = -1
    _assign(pairs, segments, elapsed)
    result, count = np.zeros(len(pairs) + len(segments), PAIR), 0
    for index in range(len(pairs)):
        _update(pairs[index], segments, elapsed)
        if _has_stepped(pairs[index], scan):
            own = people_beams(pairs[index : index + 1], segments, len(scan.ranges), -np.inf)
            _end_step(pairs[index], scan, segments, own)
            _begin_step(pairs[index], scan, segments)
    for index in range(len(pairs)):
        if pairs[index].evidence >= CONFIRMED and pairs[index].unseen > 0.15:
            _pass_on(pairs[index], pairs, segments)
    for index in range(len(pairs)):
        if _goes_on(pairs, index):
            result[count] = pairs[index]
            count += 1
    for index in range(len(segments)):
        if count < _MOST_PAIRS and _is_new(result[:count], segments[index]):
            _start(result[count], segments, index)
            _begin_step(result[count], scan, segments)
            count += 1
    return result[:count]


@kernel
def _assign(pairs: np.ndarray, segments: np.ndarray, elapsed: float) -> None:
    """Give each pair one leg or two: the confirmed ones first, and of those the best fits."""
    costs, own = np.empty(len(pairs)), np.empty(len(segments))
    choices = np.empty((len(pairs), 2), np.int64)
    for index in range(len(pairs)):
        costs[index] = _best_legs(pairs[index], segments, elapsed, own, choices[index])
    while len(pairs) and costs.min() < np.inf:
        index = int(costs.argmin())
        first, second = choices[index, 0], choices[index, 1]
        if segments[first].owner < 0 and segments[second].owner < 0:
            segments[first].owner = segments[second].owner = index
            pairs[index].legs[0], pairs[index].legs[1] = first, -1 if second == first else second
            costs[index] = np.inf
        else:
            costs[index] = _best_legs(pairs[index], segments, elapsed, own, choices[index])


@inner_kernel
def _best_legs(
    pair: Any, segments: np.ndarray, elapsed: float, own: np.ndarray, choice: np.ndarray
) -> float:
    """Put in `choice` the two free segments that fit best, or one twice, and return their cost."""
    least, variance = _GATE, min(pair.place_variance, 0.06)
    for first in range(len(segments)):
        own[first] = _leg_cost(pair, segments[first], elapsed)
        for second in range(first + 1 if own[first] < _GATE else 0):
            one, other = segments[first], segments[second]
            if length(one.place - other.place) + max(one.width, other.width) > _STRIDE + 0.15:
                continue
            is_half = first == second and one.width < _BOTH_LEGS
            gap = length((one.place + other.place) / 2 - pair.place)
            cost = gap**2 / (variance + (0.18 if is_half else 0.1) ** 2)
            cost += own[first] + (own[second] if first != second else _SINGLE)
            if cost < least:
                least, choice[0], choice[1] = cost, first, second
    return least + _DOUBTFUL * (pair.evidence < CONFIRMED) if least < _GATE else np.inf


@inner_kernel
def _leg_cost(pair: Any, segment: Any, elapsed: float) -> float:
    """Less for a segment that looks like a leg, is where one just was, and is not furniture."""
    if segment.owner >= 0 or length(segment.place - pair.place) > 1.0:
        return np.inf
    cost = 0.4 * min(max(-segment.shape, 0), 4)
    if pair.is_adopted:
        return cost if segment.shape > 0 and segment.mapped < 0.5 else np.inf
    before = segment.place - pair.velocity * (elapsed + pair.unseen)
    moved = min(length(before - pair.feet[0]), length(before - pair.feet[1]))
    is_kept = pair.evidence > _FIRST_EVIDENCE and length(pair.velocity) < 0.3 and moved < 0.08
    if segment.fixed > 0.6 and not is_kept:
        return np.inf
    spread = 0.08 + (0.5 + length(pair.velocity)) * (elapsed + pair.unseen)
    return cost + min((moved / spread) ** 2, 3.0) + 1.5 * segment.fixed


@inner_kernel
def _update(pair: Any, segments: np.ndarray, elapsed: float) -> None:
    pair.step.seconds += elapsed
    if pair.legs[0] < 0:
        pair.unseen += elapsed
        pair.step.missed += 1
        return
    first = segments[pair.legs[0]]
    second = segments[pair.legs[1]] if pair.legs[1] >= 0 else first
    is_whole = pair.legs[1] >= 0 or first.width > _BOTH_LEGS
    noise = _PAIR_NOISE if is_whole else _LEG_NOISE
    constant_velocity.correct(pair, (first.place + second.place) / 2, noise)
    pair.unseen, pair.is_adopted = 0.0, False
    pair.feet[0], pair.feet[1] = first.place, second.place
    shape = max(min(max(first.shape, second.shape), 3.0), -3.0)
    pair.step.scans += 1
    pair.step.arrived += max(first.arrived, second.arrived)
    pair.step.shape += shape
    if pair.evidence >= CONFIRMED:
        pair.evidence = min(pair.evidence + 0.25 * elapsed * min(shape + 1, 1.0), CERTAIN)
    elif pair.evidence > _FIRST_EVIDENCE:
        pair.evidence -= _FADING * elapsed


@inner_kernel
def _has_stepped(pair: Any, scan: FlatScan) -> bool:
    is_short = pair.evidence < CONFIRMED and _is_still(pair.step, scan)
    walked = length(pair.place - pair.step.place)
    return pair.unseen == 0 and walked > (_SHORT_STEP if is_short else _STEP)


@inner_kernel
def _is_still(step: Any, scan: FlatScan) -> bool:
    """Whether the laser has stayed where it was, so that nothing but the world can have moved."""
    return length(scan.origin - step.laser) < 0.03 and abs(scan.heading - step.heading) < 0.02


@inner_kernel
def _begin_step(pair: Any, scan: FlatScan, segments: np.ndarray) -> None:
    step = pair.step
    step.place, step.surface, step.laser = pair.place, segments[pair.legs[0]].surface, scan.origin
    step.from_laser = (pair.place - scan.origin) * direction(-scan.heading)
    step.heading = scan.heading
    step.seconds = step.scans = step.missed = step.arrived = step.shape = 0.0


@inner_kernel
def _end_step(pair: Any, scan: FlatScan, segments: np.ndarray, own: np.ndarray) -> None:
    """Someone who walks leaves space behind them. A pair that hops between table legs does not."""
    step, from_laser = pair.step, (pair.place - scan.origin) * direction(-scan.heading)
    if length(from_laser) < ROBOT_RADIUS and length(from_laser - step.from_laser) < _STEP / 2:
        return  # It keeps its place beside the laser, and may be part of the robot.
    offset, is_still = step.surface - scan.origin, _is_still(step, scan)
    margin = 0.04 if is_still else 0.06 + 0.02 * length(offset)
    behind = occupancy(scan.ranges, own, scan.heading, scan.step, offset, margin)
    gain = _VACATED * (behind == FREE) + _VACATED_DARK * (behind == NO_RETURN and is_still)
    age = min(segments[pair.legs[0]].age, segments[pair.legs[int(pair.legs[1] >= 0)]].age)
    was_there = pair.evidence < CONFIRMED and age > 0.9 * step.seconds
    gain += _STILL_THERE * (behind == OCCUPIED or was_there) + _ARRIVED * step.arrived / step.scans
    gain += 0.25 * step.shape / step.scans + (_LASER_STILL if is_still else _LASER_MOVING)
    gain -= 2.0 * step.missed / (step.missed + step.scans)
    gain = min(gain, 0.6 * step.scans)
    pair.evidence = min(pair.evidence + gain / (2 if pair.evidence >= CONFIRMED else 1), CERTAIN)


@inner_kernel
def _pass_on(lost: Any, pairs: np.ndarray, segments: np.ndarray) -> None:
    """Someone who stops or turns while hidden is not where predicted, and comes back as new."""
    last = (lost.feet[0] + lost.feet[1]) / 2
    for index in range(0 if lost.is_adopted else len(pairs)):
        heir = pairs[index]
        is_near = min(length(heir.place - last), length(heir.place - lost.place)) < _REACH
        is_new = heir.evidence < CONFIRMED and heir.legs[0] >= 0
        if is_near and is_new and segments[heir.legs[0]].arrived > 0.5:
            heir.evidence, heir.radius, heir.height = lost.evidence - 1, lost.radius, lost.height
            lost.evidence = -np.inf
            return


@inner_kernel
def _goes_on(pairs: np.ndarray, index: int) -> bool:
    """Not if it is lost or disproved, or if it has one leg of someone whose other a rival has."""
    pair = pairs[index]
    if pair.unseen > _LOST_AFTER[int(pair.evidence >= CONFIRMED)] or pair.evidence < _DISPROVED:
        return False
    for number in range(len(pairs)):
        rival = pairs[number]
        is_better = (rival.legs[0] >= 0, rival.evidence, -number) > (
            pair.legs[0] >= 0,
            pair.evidence,
            -index,
        )
        gap, have_halves = length(rival.place - pair.place), max(pair.legs[1], rival.legs[1]) < 0
        are_two = min(pair.evidence, rival.evidence) >= CONFIRMED and not pair.is_adopted
        if are_two and length(pair.velocity - rival.velocity) > 0.6:
            continue
        if is_better and gap < (_BODY if have_halves else _BODY / 2):
            rival.evidence = max(rival.evidence, pair.evidence)
            return False
    return True


@inner_kernel
def _is_new(pairs: np.ndarray, segment: Any) -> bool:
    if segment.owner >= 0 or segment.fixed > 0.5:
        return False
    for index in range(len(pairs)):
        if pairs[index].legs[0] >= 0 and length(pairs[index].place - segment.place) < _BODY:
            return False
    return segment.shape > -1 - 3 * segment.arrived


@inner_kernel
def _start(pair: Any, segments: np.ndarray, index: int) -> None:
    """From one segment, and the nearest other that is new too. Someone who was hidden is known."""
    segment = segments[index]
    place, nearest = segment.place, _STRIDE - 0.15
    pair.legs[0], pair.legs[1], segment.owner = index, -1, 0
    for number in range(len(segments)):
        other = segments[number]
        gap = length(other.place - segment.place)
        if other.owner < 0 and other.fixed < 0.6 and gap < nearest:
            pair.legs[1], place, nearest = number, (segment.place + other.place) / 2, gap
    if pair.legs[1] >= 0:
        segments[pair.legs[1]].owner = 0
    constant_velocity.start(pair, place, _LEG_NOISE)
    pair.feet[0], pair.feet[1] = segment.place, 2 * place - segment.place
    is_known = segment.held and segment.arrived < 0.4
    pair.evidence = CONFIRMED + 0.5 if is_known else _FIRST_EVIDENCE


@kernel
def people_beams(pairs: np.ndarray, segments: np.ndarray, count: int, least: float) -> np.ndarray:
    """(count,) bool: the beams that fell on the legs of pairs with at `least` this evidence."""
    beams = np.zeros(count, np.bool_)
    for index in range(len(pairs)):
        for leg in pairs[index].legs:
            if leg >= 0 and pairs[index].evidence >= least:
                for beam in range(segments[leg].first, segments[leg].last + 1):
                    beams[beam % count] = True
    return beams


def is_plausible(pairs: np.ndarray) -> np.ndarray:
    """(P,) bool: those in the latest scan that are people, or are on their way to proving it."""
    evidence, is_moving = pairs["evidence"], np.abs(pairs["velocity"]) > 0.15
    is_seen = (pairs["unseen"] == 0) & ~pairs["is_adopted"]
    return is_seen & ((evidence > _FIRST_EVIDENCE) | is_moving)
