"""Norfair and Stone Soup behind our Tracker interface. For both, a frame is final at once."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import norfair
import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

from rgbd_tracking import Detections, Tracker, Tracks, Update


@dataclass(frozen=True)
class Tuning:
    """Times are in frames, as Norfair counts them."""

    min_score: float
    gate: float
    """Metres for Norfair, standard deviations for Stone Soup."""
    process_noise: float
    confirmation: int
    patience: int
    coasting: int
    """For how long an unseen track is still reported."""


# The best of a grid search on the street, and of one on the pavement.
NORFAIR = Tuning(0.8, 1.0, 0.4, 1, 15, 1), Tuning(0.4, 0.5, 0.02, 1, 30, 8)
STONE_SOUP = Tuning(0.8, 3.5, 0.1, 1, 15, 1), Tuning(0.6, 3.5, 0.05, 2, 25, 12)


def tuned(name: str, frames: list[Detections]) -> list[Tracker]:
    """`norfair` or `stone_soup`, with each of its tunings."""
    if name == "norfair":
        return [NorfairPeer(tuning) for tuning in NORFAIR]
    period = float(np.median(np.diff([frame.stamp for frame in frames])))
    return [StoneSoupPeer(tuning, period) for tuning in STONE_SOUP]


class NorfairPeer(Tracker):
    def __init__(self, tuning: Tuning) -> None:
        super().__init__()
        self._tuning, self._frame = tuning, 0
        self._tracker = norfair.Tracker(
            "euclidean",
            tuning.gate,
            hit_counter_max=tuning.patience,
            initialization_delay=tuning.confirmation,
            filter_factory=norfair.OptimizedKalmanFilterFactory(Q=tuning.process_noise),
        )

    def update(self, detections: Detections) -> Update:
        self._frame += 1
        places = detections.positions[detections.scores >= self._tuning.min_score, None, :2]
        found = self._tracker.update([norfair.Detection(xy, data=self._frame) for xy in places])
        oldest = self._frame - self._tuning.coasting
        rows = {one.id: one.estimate[0] for one in found if one.last_detection.data >= oldest}
        return _update(detections.stamp, rows)

    def flush(self) -> tuple[Tracks, ...]:
        return ()


class StoneSoupPeer(Tracker):
    """Constant-velocity Kalman filters with global nearest-neighbour association."""

    def __init__(self, tuning: Tuning, period: float = 0.1, noise: float = 0.1) -> None:
        super().__init__()
        self._tuning, self._period = tuning, timedelta(seconds=period)
        self._sensor = LinearGaussian(4, (0, 2), np.eye(2) * noise**2)
        motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(tuning.process_noise)] * 2)
        self._updater = KalmanUpdater(self._sensor)
        self._associator = GNNWith2DAssignment(
            DistanceHypothesiser(KalmanPredictor(motion), self._updater, Mahalanobis(), tuning.gate)
        )
        self._deleter = UpdateTimeDeleter(self._period * tuning.patience)
        self._initiator = MultiMeasurementInitiator(
            prior_state=GaussianState(np.zeros((4, 1)), np.diag([0.0, 1.0, 0.0, 1.0])),
            measurement_model=self._sensor,
            deleter=UpdateTimeDeleter(self._period * 1.5),
            data_associator=self._associator,
            updater=self._updater,
            min_points=tuning.confirmation + 1,
        )
        self._ids: dict[object, int] = {}
        self._seen: dict[object, datetime] = {}

    def update(self, detections: Detections) -> Update:
        now = datetime(2000, 1, 1) + timedelta(seconds=detections.stamp)
        free = {
            Detection(xy[:, None], timestamp=now, measurement_model=self._sensor)
            for xy in detections.positions[detections.scores >= self._tuning.min_score, :2]
        }
        for track, hypothesis in self._associator.associate(set(self._seen), free, now).items():
            track.append(self._updater.update(hypothesis) if hypothesis else hypothesis.prediction)
            if hypothesis:
                self._seen[track] = now
                free.remove(hypothesis.measurement)
        for track in self._deleter.delete_tracks(set(self._seen)):
            del self._seen[track]
        for track in self._initiator.initiate(free, now):
            self._ids[track], self._seen[track] = len(self._ids) + 1, now
        oldest = now - self._period * (self._tuning.coasting + 0.5)
        shown = [track for track, seen in self._seen.items() if seen >= oldest]
        return _update(detections.stamp, {self._ids[t]: t.state_vector[::2, 0] for t in shown})

    def flush(self) -> tuple[Tracks, ...]:
        return ()


def _update(stamp: float, rows: dict[int, np.ndarray]) -> Update:
    ids, count = sorted(rows), len(rows)
    positions, blank = np.zeros((count, 3)), np.zeros(count)
    positions[:, :2] = np.reshape([rows[number] for number in ids], (count, 2))
    tracks = Tracks(
        stamp, np.array(ids, np.int64), positions, 0 * positions, blank.astype(int), blank, blank
    )
    return Update(tracks, (tracks,))
