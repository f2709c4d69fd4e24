"""Decides which hosts' sightings are of one person, though the hosts' poses disagree."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.visibility import sees_through, unpack_view

_DISPLACED = 0.3
"""What it adds to a match that a camera sees empty space where the other host puts somebody."""


def match(
    places: np.ndarray,
    trust: np.ndarray,
    hosts: np.ndarray,
    offsets: np.ndarray,
    gates: np.ndarray,
    tolerance: float,
    sights: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> np.ndarray:
    """(N,) the person that each sighting is of, counted from 0. No host sees one person twice.

    `places` are x + iy, less their hosts' `offsets`. Sightings match within their hosts' `gates`,
    or within `tolerance` if a camera denies the other's place. `sights` are a `PackedViews`'
    table and depths, and where each host's rows begin. Only neighbours are compared.
    """
    from scipy.spatial import cKDTree

    tree = cKDTree(places.view(float).reshape(-1, 2), balanced_tree=False)
    pairs = tree.query_pairs(tolerance, output_type="ndarray").reshape(-1, 2)
    pairs = pairs[hosts[pairs[:, 0]] != hosts[pairs[:, 1]]]
    first, second = pairs.T
    gaps = np.abs(places[first] - places[second])
    gate = np.minimum(np.maximum(gates[hosts[first]], gates[hosts[second]]), tolerance)
    displaced = _denied(pairs, places, hosts, offsets, *sights)
    gains = (1 - (gaps / gate) ** 2).clip(0)
    gains += _DISPLACED * displaced * (1 - (gaps / tolerance) ** 2)
    # Of two matches about as near, the one between likelier sightings wins.
    gains *= np.sqrt(np.minimum(trust[first], trust[second]))
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
    limits = np.where(displaced, tolerance, gate)
    founders = _join(pairs[order], limits[order], places, trust, hosts)
    return (np.cumsum(founders == np.arange(len(places))) - 1)[founders]


@kernel
def _join(
    pairs: np.ndarray, limits: np.ndarray, places: np.ndarray, trust: np.ndarray, hosts: np.ndarray
) -> np.ndarray:
    """Each sighting's founder. Groups join, best pair first, if their middles are near enough."""
    founders, following = np.arange(len(places)), np.arange(len(places))
    middles, weights = places.copy(), trust.copy()
    for index in range(len(pairs)):
        first, second = founders[pairs[index, 0]], founders[pairs[index, 1]]
        if first == second or abs(middles[first] - middles[second]) >= limits[index]:
            continue
        if _share_a_host(first, second, following, hosts):
            continue
        weights[first] += weights[second]
        middles[first] += (middles[second] - middles[first]) * (weights[second] / weights[first])
        member = second
        while founders[member] != first:
            founders[member], member = first, following[member]
        following[first], following[second] = following[second], following[first]
    return founders


@inner_kernel
def _share_a_host(first: int, second: int, following: np.ndarray, hosts: np.ndarray) -> bool:
    """Each group is a ring, in which `following` leads to the next member."""
    mine, theirs = first, second
    while hosts[mine] != hosts[theirs]:
        theirs = following[theirs]
        if theirs == second:
            mine = following[mine]
            if mine == first:
                return False
    return True


@kernel
def _denied(
    pairs: np.ndarray,
    places: np.ndarray,
    hosts: np.ndarray,
    offsets: np.ndarray,
    table: np.ndarray,
    depths: np.ndarray,
    starts: np.ndarray,
) -> np.ndarray:
    denied = np.zeros(len(pairs), np.bool_)
    for index in range(len(pairs)):
        for side in range(2):
            host = hosts[pairs[index, side]]
            place = places[pairs[index, 1 - side]] + offsets[host]
            for view in range(starts[host], starts[host + 1]):
                projector, camera = unpack_view(table[view], depths)
                denied[index] |= sees_through(projector, camera, place)
    return denied
