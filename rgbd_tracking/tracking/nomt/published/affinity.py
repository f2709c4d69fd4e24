"""How alike two detections are. Each pair's descriptors are compared once, as the window slides."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.tracking.appearance.similarity import intersection, similarity
from rgbd_tracking.tracking.gating import squared_distance
from rgbd_tracking.tracking.kalman import Record
from rgbd_tracking.tracking.windowed.likelihood import EnergyModel

_CAPACITY = 2048
"""Only this many of the latest detections keep their appearance."""
_FADING_SECONDS = 1.0


class AffinityTables(NamedTuple):
    """Indexed by slot, which is a detection's serial number modulo the capacity."""

    serials: np.ndarray
    """Of the detection in each slot; -1 if it has no points."""
    point_counts: np.ndarray
    similarities: np.ndarray
    """a_R, from -1 to 1."""
    intersections: np.ndarray
    """K, from 0 to 1."""


class AffinityCache:
    """Compares each new detection with the ones before it."""

    def __init__(self, divergence_weight: float) -> None:
        self._weight = divergence_weight
        square = _CAPACITY, _CAPACITY
        self.affinities = AffinityTables(
            np.full(_CAPACITY, -1),
            np.zeros(_CAPACITY),
            np.zeros(square, np.float32),
            np.zeros(square, np.float32),
        )
        self._stamps = np.zeros(_CAPACITY)
        self._kept: Descriptors | None = None

    def add(self, stamp: float, serials: np.ndarray, added: Descriptors, horizon: float) -> None:
        """Compare these descriptors with all from the last `horizon` seconds."""
        if self._kept is None:
            self._kept = Descriptors(
                np.zeros((_CAPACITY, *added.histograms.shape[1:]), np.float32),
                np.zeros((_CAPACITY, *added.point_counts.shape[1:]), np.int32),
            )
        kept, tables, slots = self._kept, self.affinities, serials % _CAPACITY
        kept.histograms[slots], kept.point_counts[slots] = added.histograms, added.point_counts
        tables.point_counts[slots] = added.point_counts.sum(axis=1)
        tables.serials[self._stamps < stamp - horizon] = -1
        tables.serials[slots] = np.where(tables.point_counts[slots] > 0, serials, -1)
        self._stamps[slots] = stamp
        others = np.flatnonzero(tables.serials >= 0)
        recent = Descriptors(kept.histograms[others], kept.point_counts[others])
        for table, values in (
            (tables.similarities, similarity(added, recent, self._weight)),
            (tables.intersections, intersection(added, recent)),
        ):
            table[np.ix_(slots, others)], table[np.ix_(others, slots)] = values, values.T


@kernel
def slot_of(affinities: AffinityTables, detection: Record) -> int:
    """Where the detection's appearance is, or -1 if it has none."""
    slot = detection.serial % len(affinities.serials)
    return slot if affinities.serials[slot] == detection.serial else -1


@inner_kernel
def reach(elapsed: float, model: EnergyModel) -> float:
    """The speed gate: how far apart one person's detections can be, `elapsed` seconds apart."""
    return model.max_speed * abs(elapsed) + 4 * math.sqrt(model.motion.noise_variance)


@inner_kernel
def affinity(
    affinities: AffinityTables, first: Record, second: Record, model: EnergyModel
) -> float:
    """a_R; or, if either has no appearance, from 0 to 1 by nearness in space and time."""
    row, column = slot_of(affinities, first), slot_of(affinities, second)
    if row >= 0 and column >= 0:
        return affinities.similarities[row, column]
    elapsed = abs(first.stamp - second.stamp)
    distance = math.sqrt(squared_distance(first, second, model.motion.dimensions))
    return max(1 - distance / reach(elapsed, model), 0.0) * math.exp(-elapsed / _FADING_SECONDS)
