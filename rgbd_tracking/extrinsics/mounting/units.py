"""Finds the unit that depth really comes in, together with the floor."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rgbd_tracking.extrinsics.mounting.estimate import CONVINCING, Estimate, estimate_mount
from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.extrinsics.mounting.fitting import STATURE
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.scenery import has_moved
from rgbd_tracking.extrinsics.mounting.sketch import Sketch

_FRACTIONS = (1 / 4, 1 / 5, 1 / 8, 1 / 10)
"""Of a millimetre, in which cameras and datasets count."""
_IN_USE = (*_FRACTIONS, *(1 / f for f in _FRACTIONS), 0.01, 0.001, *(f / 1000 for f in _FRACTIONS))
_ODD = (1 / 3, 1 / 2, 2.0, 3.0, 6.5)
"""No driver has these. They are tried so that any other error is noticed too."""
_LOG_ODDS = {1.0: 0.0} | dict.fromkeys(_IN_USE, -8.0) | dict.fromkeys(_ODD, -11.0)
_LOG_ODDS |= {0.001: -5.0, 1 / 4: -6.5, 1 / 10: -7.0}
_USUAL_DEPTH, _DEPTH_SPREAD = 3.0, 0.6
"""Metres: the median depth of a view with people in it; and the spread of its logarithm."""
_FLOOR_AS_EXPECTED = 7.0


def is_plausible(sketch: Sketch) -> bool:
    """Whether its depth could be in metres."""
    return _range_odds(_median_depth([sketch])) > -4


def estimate_with_unit(
    sketches: Sequence[Sketch], knowledge: Knowledge, witness: PersonEvidence
) -> Estimate | None:
    """Another unit has to explain much more than the stated one does."""

    def at(factor: float) -> Estimate | None:
        found = estimate_mount([each.scaled(factor) for each in sketches], knowledge, witness)
        return found and replace(found, factor=factor)

    median, stated = _median_depth(sketches), at(1.0)
    if stated and stated.people_odds > CONVINCING and not _is_absurd(stated.stature):
        return stated
    others = _worth_trying(sketches, median, stated, knowledge)
    found = [each for each in (stated, *map(at, others)) if each]
    if not found:
        return None
    odds = [_odds(each, median, knowledge) for each in found]
    best = found[int(np.argmax(odds))]
    if best.factor == 1:
        return best
    if best.factor in _ODD or not best.has_usual_people:
        rough = best.factor * (STATURE / best.stature if best.stature else 1.0)
        if height := _known_height(knowledge) if best.fit.floor_area > 1 else 0.0:
            exact = best.factor * height / best.fit.level.height
            rough = exact if abs(exact / rough - 1) < 0.15 else rough
        return replace(at(rough) or best, plain=False)
    return replace(best, plain=len(odds) == 1 or max(odds) - sorted(odds)[-2] > 1)


def _is_absurd(stature: float) -> bool:
    """Those who sit, and children, are no reason to doubt the unit."""
    return bool(stature) and not 1.0 < stature < 2.1


def _median_depth(sketches: Sequence[Sketch]) -> float:
    depths = np.concatenate([each.depth[::2, ::2].ravel() for each in sketches])
    return float(np.median(depths[depths > 0])) if depths.any() else _USUAL_DEPTH


def _range_odds(median: float) -> float:
    return -0.5 * (math.log(median / _USUAL_DEPTH) / _DEPTH_SPREAD) ** 2


def _known_height(knowledge: Knowledge) -> float:
    if not math.isnan(knowledge.height):
        return knowledge.height
    return knowledge.expected.height if knowledge.expected else 0.0


def _worth_trying(
    sketches: Sequence[Sketch], median: float, stated: Estimate | None, knowledge: Knowledge
) -> list[float]:
    factors = [f for f in _LOG_ODDS if f != 1 and _range_odds(f * median) > -2]
    is_lively = not has_moved(sketches) and any(a.differs_from(b) for a, b in pairwise(sketches))
    if stated is None or is_lively or _range_odds(median) < -3:
        return factors
    # Nobody can tell the size of things, so only a known height can.
    height, points = _known_height(knowledge), sketches[-1].valid_points
    if height <= 0 or not len(points):
        return []
    drop = np.quantile(-points @ stated.fit.level.up, 0.98)
    return [f for f in factors if abs(f * drop / height - 1) < 0.25]


def _odds(estimate: Estimate, median: float, knowledge: Knowledge) -> float:
    """The room's own evidence is left out, as that grows with its apparent size."""
    fit, height = estimate.fit, _known_height(knowledge)
    odds = _LOG_ODDS[estimate.factor] + _range_odds(estimate.factor * median)
    odds += estimate.people_odds + knowledge.log_odds(fit.level)
    if estimate.stature:
        odds -= min(0.5 * ((estimate.stature - STATURE) / 0.13) ** 2, 3)
    as_expected = fit.floor_area > 1 and abs(fit.level.height - height) < 0.04 + 0.03 * height
    return odds + _FLOOR_AS_EXPECTED * as_expected
