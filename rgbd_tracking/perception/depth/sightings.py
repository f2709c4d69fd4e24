"""The people that one camera's surface shows, from shape alone."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.perception.depth.features import headings_at, plans_at, seeds_of, slices_at
from rgbd_tracking.perception.depth.networks import Networks
from rgbd_tracking.perception.depth.surface import Surface

X, Y, LOG_ODDS, HEIGHT, RADIUS, CENTRED, HUMAN, POSTURE = range(8)
"""The columns of an array of sightings. LOG_ODDS is that of both HUMAN and CENTRED.

From POSTURE on there is the probability of each posture.
"""

MAX_PROPOSALS = 400
_LEAST_VOTE = -2.5
_LEAST_SIGHTING = -5.0
_VOTE_SPREAD = 0.2
CLOSEST = 0.22
"""Metres: two people's axes are never nearer, even in an embrace."""


def propose(surface: Surface, networks: Networks, least: float = _LEAST_VOTE) -> np.ndarray:
    """(N, 2) local x, y that deserve a close look: where the seeds' votes gather."""
    seeds = seeds_of(surface)
    headings = headings_at(surface, seeds)
    answers = networks.scout(plans_at(surface, seeds, headings))
    return _gather(_placed(seeds, headings, answers, least), _VOTE_SPREAD)[:, :2].copy()


def sight_people(
    surface: Surface, networks: Networks, places: np.ndarray | None = None
) -> np.ndarray:
    """Sightings in the local frame, likeliest first; only about `places` if they are given."""
    places = propose(surface, networks) if places is None else places
    headings = headings_at(surface, places)
    answers = networks.judge(slices_at(surface, places, headings))
    postures = np.exp(answers[:, 6:] - answers[:, 6:].max(axis=1, keepdims=True))
    postures /= postures.sum(axis=1, keepdims=True)
    answers = np.column_stack([answers[:, :6], answers[:, 0], postures])
    answers[:, 0] = both(answers[:, 0], answers[:, 5])
    return _gather(_placed(places, headings, answers, _LEAST_SIGHTING), CLOSEST)


def probability(log_odds: np.ndarray) -> np.ndarray:
    """Never quite 0, so that it can serve as a weight."""
    return 1 / (1 + np.exp(np.minimum(-log_odds, 50)))


def both(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The log odds that two independent things are true, from each one's."""
    return -np.logaddexp(np.logaddexp(-first, -second), -first - second)


def _placed(
    places: np.ndarray, headings: np.ndarray, answers: np.ndarray, least: float
) -> np.ndarray:
    """A network's answers as sightings, likeliest first."""
    order = np.argsort(-answers[:, 0], kind="stable")[: np.count_nonzero(answers[:, 0] > least)]
    answers = answers[order]
    turned = headings[order].view(complex)[:, 0] * (answers[:, 1] + 1j * answers[:, 2])
    sightings = np.empty((len(order), answers.shape[1]))
    sightings[:, :2] = places[order] + turned.view(float).reshape(-1, 2)
    sightings[:, LOG_ODDS], sightings[:, HEIGHT:] = answers[:, 0], answers[:, 3:]
    return sightings


@kernel
def _gather(sightings: np.ndarray, spread: float) -> np.ndarray:
    """Join each sighting to a likelier one within `spread`, at their odds-weighted mean."""
    joined = np.empty((MAX_PROPOSALS, sightings.shape[1]))
    weights = np.empty(MAX_PROPOSALS)
    count = 0
    for sighting in sightings:
        nearest, least = -1, spread * spread
        for other in range(count):
            gap = (joined[other, X] - sighting[X]) ** 2 + (joined[other, Y] - sighting[Y]) ** 2
            if gap < least:
                nearest, least = other, gap
        if nearest >= 0:
            weight = np.exp(sighting[LOG_ODDS] - joined[nearest, LOG_ODDS])
            weights[nearest] += weight
            for axis in (X, Y):
                step = sighting[axis] - joined[nearest, axis]
                joined[nearest, axis] += step * weight / weights[nearest]
        elif count < MAX_PROPOSALS:
            for column in range(len(sighting)):
                joined[count, column] = sighting[column]
            weights[count] = 1.0
            count += 1
    return joined[:count]
