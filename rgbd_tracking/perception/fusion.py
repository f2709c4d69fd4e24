"""Fuses several sources' candidates into people, though the sources' poses disagree.

A source is a camera, or in a building a whole computer.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.linking import link
from rgbd_tracking.geometry.visibility import PackedViews, visibility
from rgbd_tracking.perception.candidates import Candidates, probability
from rgbd_tracking.perception.matching import match

BODY_WIDTH = 0.52
CLEAR_RANGE = 5.0
"""Metres within which depth shows a shape clearly."""
COARSE_GATE = 0.6
"""Metres between a coarse candidate and the person whom it confirms."""

_SURE = 2.0
"""Log odds from which a candidate is trusted to measure how sources disagree."""
_CERTAIN = 50.0
_AVERAGING, _FADING = 2.0, 60.0
"""Seconds over which an offset is averaged, and in which it fades, so that it cannot drift."""
_SUPPORT = 0.5
"""The weight of further sources' log odds: they see the same shape, so they err together."""
_GATES = 0.33, 0.55
"""Metres between candidates of one person: when sources are known to agree, and at first."""
_MISSED = -2.0
"""Log odds for someone whom a camera has in plain view, and has no candidate for."""
_DISPROVED = 0.1
"""The probability below which someone whom a detector doubts is dropped."""


@dataclass
class SourceBias:
    """How one source places people, compared with the others."""

    offset: complex = 0j
    """Its mean error, as x + iy."""
    error: float = (_GATES[1] - _GATES[0]) / 3
    """Metres: its typical error in one candidate, once the offset is taken out."""
    updates: int = 0
    stamp: float = -np.inf

    def update(self, stamp: float, residual: complex, error: float) -> None:
        self.updates += 1
        elapsed, self.stamp = min(abs(stamp - self.stamp), _AVERAGING / 2), stamp
        rate = max(elapsed / _AVERAGING, 1 / (self.updates + 1))
        self.offset += rate * residual - self.offset * elapsed / _FADING
        self.error = min(self.error + rate * (error - self.error), SourceBias.error)


def fuse(
    stamp: float,
    found: Candidates,
    sources: np.ndarray,
    biases: Sequence[SourceBias],
    views: tuple[PackedViews, np.ndarray],
    tolerance: float,
) -> tuple[Candidates, np.ndarray]:
    """The people, and (N,) the person that each candidate is of. It updates the `biases`.

    `sources` is each candidate's index into `biases`. `views` and `tolerance` are as for `match`.
    """
    offsets = np.array([bias.offset for bias in biases])
    gates = _GATES[0] + 3 * np.array([bias.error for bias in biases])
    places = found.places @ (1, 1j) - offsets[sources]
    odds = found.log_odds.clip(-_CERTAIN, _CERTAIN)
    trust, sure = probability(odds - _SURE), odds > _SURE
    people = match(places, trust, sources, offsets, gates, tolerance, views)
    _update_biases(stamp, biases, places[sure], sources[sure], people[sure])
    best = np.full(people.max(initial=-1) + 1, -np.inf)
    np.maximum.at(best, people, odds)
    odds = best + _SUPPORT * (np.bincount(people, odds) - best)
    columns = places.real, places.imag, found.radii, found.heights, *found.postures.T
    means = _means(people, trust, *columns)
    postures = means[:, 4:] / np.maximum(means[:, 4:].sum(axis=1, keepdims=True), 1e-12)
    return Candidates("", means[:, :2], odds, means[:, 2], means[:, 3], postures), people


def _means(groups: np.ndarray, weights: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    sums = [np.bincount(groups, weights * column) for column in columns]
    return np.column_stack(sums) / np.maximum(np.bincount(groups, weights), 1e-300)[:, None]


def _update_biases(
    stamp: float,
    biases: Sequence[SourceBias],
    places: np.ndarray,
    sources: np.ndarray,
    people: np.ndarray,
) -> None:
    """By the people that several sources have seen."""
    shared = np.bincount(people)[people] > 1
    places, sources, people = places[shared], sources[shared], people[shared]
    ones = np.ones(len(places))
    errors = places - (_means(people, ones, places.real, places.imag) @ (1, 1j))[people]
    means = _means(sources, ones, errors.real, errors.imag, np.abs(errors)).tolist()
    for source in set(sources.tolist()):
        x, y, size = means[source]
        biases[source].update(stamp, complex(x, y), size)


class ViewFusion:
    """`fuse` for the sources of one process, which all report in every frame."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._biases: dict[str, SourceBias] = defaultdict(SourceBias)

    def fuse(self, stamp: float, found: Sequence[Candidates]) -> Candidates:
        """The people, likeliest first."""
        if not found:
            return Candidates.of("", Detections.of(stamp, []))
        biases, joined = [self._biases[each.source] for each in found], Candidates.joined(*found)
        if len(found) == 1:
            offset = biases[0].offset
            people = replace(joined, places=joined.places - (offset.real, offset.imag))
            return people.likeliest_first()
        sources = np.repeat(np.arange(len(found)), [len(each) for each in found])
        views = PackedViews.of([each.view for each in found if each.view])
        starts = np.cumsum([0, *(each.view is not None for each in found)])
        people, _ = fuse(stamp, joined, sources, biases, (views, starts), self._tolerance)
        missed = np.max([_missed(people, each) for each in found], axis=0)
        return replace(people, log_odds=people.log_odds + _MISSED * missed).likeliest_first()


def _missed(people: Candidates, own: Candidates) -> np.ndarray:
    """(N,) from 0 to 1: how plainly a source saw each person's place, if it found nobody there."""
    if own.view is None:
        return np.zeros(len(people))
    gaps = np.hypot(*(people.places[:, None] - own.places).T).min(axis=0, initial=np.inf)
    is_near = np.hypot(*(people.places - own.view.pose[:2, 3]).T) < CLEAR_RANGE + 1
    visible = visibility((own.view,), people.positions, people.heights)
    return (2.5 * visible - 1.25).clip(0, 1) * is_near * (gaps > BODY_WIDTH)


def confirm(people: Candidates, doubts: np.ndarray, coarse: Sequence[Candidates]) -> Candidates:
    """Each coarse candidate confirms the nearest person, or else is added as a new one.

    The (N,) log odds of `doubts` count only against those whom none confirms.
    """
    for found in coarse:
        rows = link(found.places, people.places, COARSE_GATE, last_resort=doubts > 0)
        odds, old, new = people.log_odds.copy(), rows[rows >= 0], found[rows < 0]
        odds[old] = np.maximum(odds[old], found.log_odds[rows >= 0])
        people = Candidates.joined(replace(people, log_odds=odds), new)
        doubts = np.append(doubts, np.zeros(len(new)))
        doubts[old] = 0
    if not doubts.any():
        return people
    odds = people.log_odds - doubts
    return replace(people, log_odds=odds)[(doubts == 0) | (probability(odds) >= _DISPROVED)]
