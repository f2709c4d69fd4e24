"""The human shapes in one camera's surface: one network proposes, and another classifies."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.perception.depth.features import headings_at, plans_at, seeds_of, slices_at
from rgbd_tracking.perception.depth.networks import Networks
from rgbd_tracking.perception.depth.surface import Surface

X, Y, LOG_ODDS, HEIGHT, RADIUS, CENTRED, HUMAN, POSTURE = range(8)
"""The columns of an array of shapes. LOG_ODDS is that of both HUMAN and CENTRED.

From POSTURE on there is the probability of each posture.
"""

_MAX_PROPOSALS = 400
_LEAST_VOTE = -2.5
_LEAST_SHAPE = -5.0
_VOTE_SPREAD = 0.2
_CLOSEST = 0.22
"""Metres: two people's axes are never nearer, even in an embrace."""


def propose(surface: Surface, networks: Networks, least: float = _LEAST_VOTE) -> np.ndarray:
    """(N, 2) local x, y that deserve to be classified: where the seeds' votes gather."""
    seeds = seeds_of(surface)
    headings = headings_at(surface, seeds)
    outputs = networks.propose(plans_at(surface, seeds, headings))
    return _merge_near(_placed(seeds, headings, outputs, least), _VOTE_SPREAD)[:, :2].copy()


def find_shapes(
    surface: Surface, networks: Networks, places: np.ndarray | None = None
) -> np.ndarray:
    """Shapes in the local frame, likeliest first; only about `places` if they are given."""
    places = propose(surface, networks) if places is None else places
    headings = headings_at(surface, places)
    outputs = networks.classify(slices_at(surface, places, headings))
    postures = np.exp(outputs[:, 6:] - outputs[:, 6:].max(axis=1, keepdims=True))
    postures /= postures.sum(axis=1, keepdims=True)
    outputs = np.column_stack([outputs[:, :6], outputs[:, 0], postures])
    outputs[:, 0] = both(outputs[:, 0], outputs[:, 5])
    return _merge_near(_placed(places, headings, outputs, _LEAST_SHAPE), _CLOSEST)


def both(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The log odds that two independent things are true, from each one's."""
    return -np.logaddexp(np.logaddexp(-first, -second), -first - second)


def _placed(
    places: np.ndarray, headings: np.ndarray, outputs: np.ndarray, least: float
) -> np.ndarray:
    """A network's outputs as shapes, likeliest first."""
    order = np.argsort(-outputs[:, 0], kind="stable")[: np.count_nonzero(outputs[:, 0] > least)]
    outputs = outputs[order]
    turned = headings[order].view(complex)[:, 0] * (outputs[:, 1] + 1j * outputs[:, 2])
    shapes = np.empty((len(order), outputs.shape[1]))
    shapes[:, :2] = places[order] + turned.view(float).reshape(-1, 2)
    shapes[:, LOG_ODDS], shapes[:, HEIGHT:] = outputs[:, 0], outputs[:, 3:]
    return shapes


@kernel
def _merge_near(shapes: np.ndarray, spread: float) -> np.ndarray:
    """Join each shape to a likelier one within `spread`, at their odds-weighted mean."""
    joined = np.empty((_MAX_PROPOSALS, shapes.shape[1]))
    weights = np.empty(_MAX_PROPOSALS)
    count = 0
    for shape in shapes:
        nearest, least = -1, spread * spread
        for other in range(count):
            gap = (joined[other, X] - shape[X]) ** 2 + (joined[other, Y] - shape[Y]) ** 2
            if gap < least:
                nearest, least = other, gap
        if nearest >= 0:
            weight = np.exp(shape[LOG_ODDS] - joined[nearest, LOG_ODDS])
            weights[nearest] += weight
            for axis in (X, Y):
                step = shape[axis] - joined[nearest, axis]
                joined[nearest, axis] += step * weight / weights[nearest]
        elif count < _MAX_PROPOSALS:
            for column in range(len(shape)):
                joined[count, column] = shape[column]
            weights[count] = 1.0
            count += 1
    return joined[:count]
