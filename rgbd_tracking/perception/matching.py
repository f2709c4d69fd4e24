"""Decides which sources' candidates are of one person, though the sources' poses disagree."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.visibility import PackedViews, sees_through, unpack_view

_DISPLACED = 0.3
"""What it adds to a match that a camera sees empty space where the other source puts somebody."""


def match(
    places: np.ndarray,
    trust: np.ndarray,
    sources: np.ndarray,
    offsets: np.ndarray,
    gates: np.ndarray,
    tolerance: float,
    views: tuple[PackedViews, np.ndarray],
) -> np.ndarray:
    """(N,) the person that each candidate is of, counted from 0. No source sees one twice.

    `places` are x + iy, less their sources' `offsets`. Candidates match within their sources'
    `gates`, or within `tolerance` if one's camera sees through the other's place. `views` are all
    the views, and the index at which each source's begin. Only neighbours are compared.
    """
    from scipy.spatial import cKDTree

    tree = cKDTree(places.view(float).reshape(-1, 2), balanced_tree=False)
    pairs = tree.query_pairs(tolerance, output_type="ndarray").reshape(-1, 2)
    pairs = pairs[sources[pairs[:, 0]] != sources[pairs[:, 1]]]
    first, second = pairs.T
    gaps = np.abs(places[first] - places[second])
    gate = np.minimum(np.maximum(gates[sources[first]], gates[sources[second]]), tolerance)
    packed, starts = views
    displaced = _seen_through(pairs, places, sources, offsets, packed.table, packed.depths, starts)
    gains = (1 - (gaps / gate) ** 2).clip(0)
    gains += _DISPLACED * displaced * (1 - (gaps / tolerance) ** 2)
    # Of two matches about as near, the one between likelier candidates wins.
    gains *= np.sqrt(np.minimum(trust[first], trust[second]))
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
    limits = np.where(displaced, tolerance, gate)
    roots = _join(pairs[order], limits[order], places, trust, sources)
    return (np.cumsum(roots == np.arange(len(places))) - 1)[roots]


@kernel
def _join(
    pairs: np.ndarray,
    limits: np.ndarray,
    places: np.ndarray,
    trust: np.ndarray,
    sources: np.ndarray,
) -> np.ndarray:
    """Each candidate's group, by its root. Best pair first, groups join if they are near."""
    roots, following = np.arange(len(places)), np.arange(len(places))
    means, weights = places.copy(), trust.copy()
    for index in range(len(pairs)):
        first, second = roots[pairs[index, 0]], roots[pairs[index, 1]]
        if first == second or abs(means[first] - means[second]) >= limits[index]:
            continue
        if _share_a_source(first, second, following, sources):
            continue
        weights[first] += weights[second]
        means[first] += (means[second] - means[first]) * (weights[second] / weights[first])
        member = second
        while roots[member] != first:
            roots[member], member = first, following[member]
        following[first], following[second] = following[second], following[first]
    return roots


@inner_kernel
def _share_a_source(first: int, second: int, following: np.ndarray, sources: np.ndarray) -> bool:
    """Each group is a ring, in which `following` leads to the next member."""
    mine, theirs = first, second
    while sources[mine] != sources[theirs]:
        theirs = following[theirs]
        if theirs == second:
            mine = following[mine]
            if mine == first:
                return False
    return True


@kernel
def _seen_through(
    pairs: np.ndarray,
    places: np.ndarray,
    sources: np.ndarray,
    offsets: np.ndarray,
    table: np.ndarray,
    depths: np.ndarray,
    starts: np.ndarray,
) -> np.ndarray:
    empty = np.zeros(len(pairs), np.bool_)
    for index in range(len(pairs)):
        for side in range(2):
            source = sources[pairs[index, side]]
            place = places[pairs[index, 1 - side]] + offsets[source]
            for view in range(starts[source], starts[source + 1]):
                projector, camera = unpack_view(table[view], depths)
                empty[index] |= sees_through(projector, camera, place)
    return empty
