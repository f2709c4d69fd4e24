"""Gathers one camera's telling frames, and estimates its mount again as they come."""

from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from rgbd_tracking.extrinsics.mounting.estimate import Estimate, estimate_mount
from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.sketch import Sketch
from rgbd_tracking.extrinsics.mounting.units import estimate_with_unit

PERIOD = 0.24
"""Seconds: the least between two sketches."""
_KEPT = 24
_FIRST = 4
"""So many are kept even if nothing changes, to average the noise away."""
_LONGEST_WAIT = 256
"""Sketches between two estimates."""


class Survey:
    """With an `executor`, estimates are made there, and only an urgent one holds a frame up."""

    def __init__(
        self, unit_is_known: bool, people: PersonEvidence, executor: Executor | None = None
    ) -> None:
        self._estimator = estimate_mount if unit_is_known else estimate_with_unit
        self._people, self._executor = people, executor
        self._sketches: list[Sketch] = []
        self._stamp = -np.inf
        self._count = self._estimated = 0
        self._coming: Future[Estimate | None] | None = None

    @property
    def is_full(self) -> bool:
        return self._estimated >= _KEPT

    def wants(self, stamp: float) -> bool:
        return abs(stamp - self._stamp) >= PERIOD

    def add(self, sketch: Sketch) -> None:
        self._stamp = sketch.stamp
        if self._sketches and sketch.lens != self._sketches[-1].lens:
            self._sketches = []
        if len(self._sketches) < _FIRST or sketch.differs_from(self._sketches[-1]):
            self._count += 1
            self._sketches = [*self._sketches[1 - _KEPT :], sketch]

    def estimate(self, knowledge: Knowledge, *, urgent: bool = False) -> Estimate | None:
        """A new estimate, if one is due and ready. An `urgent` one is due if anything is new."""
        if self._coming is None:
            waited = self._count - self._estimated
            due = min(
                max(self._estimated, _FIRST - 1), 8 if self._count <= _KEPT else _LONGEST_WAIT
            )
            if not waited or (self._estimated and waited < due and not urgent):
                return None
            self._estimated = self._count
            work = partial(self._estimator, self._sketches, knowledge, self._people)
            if urgent or self._executor is None:
                return work()
            self._coming = self._executor.submit(work)
        if not (urgent or self._coming.done()):
            return None
        coming, self._coming = self._coming, None
        return coming.result()
