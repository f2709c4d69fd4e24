"""Joins several cameras' sightings of one person, though the cameras' poses disagree."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.geometry.projection import Projector
from rgbd_tracking.geometry.visibility import sees_through as is_empty
from rgbd_tracking.perception.depth.sightings import HEIGHT, LOG_ODDS, POSTURE, RADIUS, probability
from rgbd_tracking.perception.depth.surface import Surface

_SURE = 2.0
"""Log odds from which a sighting is trusted to measure how cameras disagree."""
_PATIENCE = 2.0
"""Seconds over which that disagreement is averaged."""
_SUPPORT = 0.5
"""The weight of further cameras' log odds: they judge the same shape, so they err together."""
_GATES = (0.33, 0.55)
"""Metres between sightings of one person: when cameras are known to agree, and at first."""


class Fusion:
    """One camera's sightings are different people; different cameras' are matched one to one.

    Two sightings beyond the gate are still one person, up to `tolerance` apart, if either camera
    sees empty space where the other puts somebody. Matches teach each camera's offset.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._offsets: dict[str, complex] = {}
        self._gate = _GATES[1]
        self._lessons = 0
        self._stamp = -np.inf

    def fuse(
        self, stamp: float, cameras: list[str], surfaces: list[Surface], sightings: list[np.ndarray]
    ) -> np.ndarray:
        """One row for each person, from each camera's sightings in the world frame."""
        offsets = np.array([self._offsets.get(camera, 0j) for camera in cameras])
        sources = np.repeat(np.arange(len(cameras)), [len(each) for each in sightings])
        rows = np.concatenate(sightings)
        places = rows[:, 0] + 1j * rows[:, 1] - offsets[sources]
        rows[:, 0], rows[:, 1] = places.real, places.imag
        if len(cameras) == 1:
            return rows
        denied = np.array(
            [
                sees_through(surface.sight, places + (offset - complex(*surface.origin)))
                for surface, offset in zip(surfaces, offsets, strict=True)
            ]
        )
        trust = probability(rows[:, LOG_ODDS] - _SURE)
        groups = self._group(places, trust, sources, denied)
        sure = rows[:, LOG_ODDS] > _SURE
        self._learn(stamp, cameras, places[sure], sources[sure], groups[sure])
        return _combine(rows, trust, groups)

    def _group(
        self, places: np.ndarray, trust: np.ndarray, sources: np.ndarray, denied: np.ndarray
    ) -> np.ndarray:
        """(N,) the person that each sighting belongs to. `denied` is (cameras, N)."""
        from scipy.optimize import linear_sum_assignment

        groups, count = np.full(len(places), -1), 0
        weights, sums = np.zeros(len(places)), np.zeros(len(places), complex)
        founders, gate = np.zeros(len(places), int), min(self._gate, self._tolerance)
        for source in range(len(denied)):
            mine, theirs = np.flatnonzero(sources == source), founders[:count]
            gaps = np.abs(places[mine, None] - sums[:count] / weights[:count])
            displaced = denied[source, theirs] | denied[sources[theirs], mine[:, None]]
            gains = (1 - (gaps / gate) ** 2).clip(0)
            gains += 0.3 * displaced * (1 - (gaps / self._tolerance) ** 2).clip(0)
            # Of two matches about as near, the one between likelier sightings wins.
            gains *= np.sqrt(np.minimum(trust[mine, None], weights[:count]))
            new, old = linear_sum_assignment(gains, maximize=True)
            matched = gains[new, old] > 0
            groups[mine[new[matched]]] = old[matched]
            fresh = mine[groups[mine] < 0]
            groups[fresh] = count + np.arange(len(fresh))
            founders[groups[fresh]] = fresh
            count += len(fresh)
            weights[groups[mine]] += trust[mine]
            sums[groups[mine]] += trust[mine] * places[mine]
        return groups

    def _learn(
        self,
        stamp: float,
        cameras: list[str],
        places: np.ndarray,
        sources: np.ndarray,
        groups: np.ndarray,
    ) -> None:
        """Move each camera's offset, and the gate, towards what sure matches show."""
        together = groups[:, None] == groups
        members = together.sum(axis=1)
        shared = members > 1
        if not shared.any():
            return
        errors = (places - (together * places).sum(axis=1) / members)[shared]
        self._lessons += 1
        rate = min(max(abs(stamp - self._stamp) / _PATIENCE, 1 / (self._lessons + 1)), 0.5)
        self._stamp = stamp
        self._gate += rate * (min(_GATES[0] + 3 * np.abs(errors).mean(), _GATES[1]) - self._gate)
        for source in set(sources[shared].tolist()):
            step = rate * errors[sources[shared] == source].mean()
            self._offsets[cameras[source]] = self._offsets.get(cameras[source], 0j) + step
        mean = sum(self._offsets.values()) / len(self._offsets)
        self._offsets = {camera: offset - mean for camera, offset in self._offsets.items()}


def _combine(rows: np.ndarray, trust: np.ndarray, groups: np.ndarray) -> np.ndarray:
    total = np.bincount(groups, trust)
    people = np.zeros((len(total), rows.shape[1]))
    for column in (0, 1, HEIGHT, RADIUS, *range(POSTURE, rows.shape[1])):
        people[:, column] = np.bincount(groups, trust * rows[:, column]) / total
    best = np.full(len(total), -np.inf)
    np.maximum.at(best, groups, rows[:, LOG_ODDS])
    people[:, LOG_ODDS] = best + _SUPPORT * (np.bincount(groups, rows[:, LOG_ODDS]) - best)
    return people


@kernel
def sees_through(sight: Projector, places: np.ndarray) -> np.ndarray:
    """(N,) whether the camera sees past where a trunk would be at each local x + iy."""
    empty = np.empty(len(places), np.bool_)
    for index in range(len(places)):
        empty[index] = is_empty(sight, 0j, places[index])
    return empty
