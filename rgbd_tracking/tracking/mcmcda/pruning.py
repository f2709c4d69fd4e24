"""Two ways to sample less: leave rigidly bonded tracks alone, and split the rest into clusters."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.gating import squared_distance
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem, last_positions

_MIN_FRAMES = 8
_TOLERANCE = 4.0
"""How far a bond's length may range, in standard deviations of a position."""


@kernel
def bonded_targets(problem: AssociationProblem, bonds: int) -> np.ndarray:
    """(M,): the targets that are seen in every frame, at fixed distances from `bonds` others."""
    chains, frames, motion = problem.chains, problem.frames, problem.model.motion
    partners = np.zeros(len(chains), np.int64)
    if not bonds or len(frames) < _MIN_FRAMES:
        return partners > 0
    whole = [target for target in range(len(chains)) if chains[target].min() >= 0]
    slack = _TOLERANCE * math.sqrt(motion.noise_variance)
    for place, first in enumerate(whole):
        for second in whole[:place]:
            least, most, index = np.inf, 0.0, len(frames) - 1
            while index >= 0 and most - least < slack:
                a = problem.detections[frames[index].begin + chains[first, index]]
                b = problem.detections[frames[index].begin + chains[second, index]]
                distance = math.sqrt(squared_distance(a, b, motion.dimensions))
                least, most, index = min(least, distance), max(most, distance), index - 1
            partners[first] += most - least < slack
            partners[second] += most - least < slack
    return partners >= bonds


def clusters_of(
    problem: AssociationProblem, owners: np.ndarray, distance: float
) -> tuple[np.ndarray, np.ndarray]:
    """The cluster of each detection and of each target. A track is never divided.

    Places in touching squares of side `distance` are joined.
    """
    count, detections = len(owners), problem.detections
    priors = problem.priors[: len(problem.chains)]
    born = np.flatnonzero(priors["born"])
    places = np.append(detections["x"] + 1j * detections["y"], last_positions(priors[born]))
    cells = np.floor(places.real / distance) + 1j * np.floor(places.imag / distance)
    squares, homes = np.unique(cells, return_inverse=True)
    touching = cKDTree(squares.view(float).reshape(-1, 2)).query_pairs(1.5, output_type="ndarray")
    held = np.flatnonzero(owners >= 0)
    sources = np.concatenate([touching[:, 0], homes[held], homes[count:]])
    sinks = np.concatenate([touching[:, 1], len(squares) + owners[held], len(squares) + born])
    size = len(squares) + len(priors)
    graph = coo_array((np.ones(len(sources), bool), (sources, sinks)), shape=(size, size))
    labels = connected_components(graph, directed=False)[1]
    return labels[homes[:count]], labels[len(squares) :]
