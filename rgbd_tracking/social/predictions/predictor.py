"""Predicts each frame, and compares earlier predictions with where people then went."""

import math
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.predictions import AHEAD, Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.social.predictions import features, regression
from rgbd_tracking.social.predictions.calibration import calibrate, deviation, initial_calibrations
from rgbd_tracking.social.predictions.features import Record
from rgbd_tracking.social.predictions.flow import add_to_flow, empty_flow
from rgbd_tracking.social.predictions.walls import WallMap, walk

_HORIZONS = len(AHEAD)
_CHANGE_SHARES = 0.6, 1.0, 1.2
"""How much of the regression's change of velocity shows in the mean velocity until each horizon."""
_FLOW_HORIZON = 1
_SAMPLE_PERIOD, _SAMPLES = 0.39, 10
"""Seconds between the predictions of one person that are checked, and how many can wait."""
_MAX_LATENESS = 0.6
"""Seconds after a horizon within which the person must be seen, for a check."""
_MAX_ERROR = 20.0
"""Metres a second. Nothing is learnt from a larger error, or from one that is not a number."""
_POSITION_ERROR = 0.04
"""Metres that no prediction is surer than."""
_SAMPLE = np.dtype(
    [("stamp", "f8"), ("checked", "i8"), ("spread", "f8")]
    + [(name, "c16") for name in ("place", "velocity", "direction")]
    + [("features", "c16", len(features.FEATURES)), ("predicted", "c16", _HORIZONS)],
    align=True,
)
"""A past prediction, and the number of its horizons that have passed."""


class Predictor:
    """Follows a series of frames, in the stages' frame. `prior` is as `regression.PRIOR`."""

    def __init__(self, prior: np.ndarray = regression.PRIOR) -> None:
        self.model = regression.initial_model(prior)
        self._calibrations = initial_calibrations(_HORIZONS)
        self._flow, self._walls = empty_flow(), WallMap()
        self._motions = np.zeros(0, features.MOTION)
        self._samples = np.zeros((0, _SAMPLES), _SAMPLE)
        self._slot_of: dict[int, int] = {}
        """Each id's row in `_motions` and `_samples`."""
        self._ids: list[int] = []
        self._slots = np.zeros(0, np.int64)

    def predict(self, tracks: Tracks, views: Sequence[View] = ()) -> Predictions:
        """Take the next frame, with what the cameras saw."""
        if views:
            self._walls.add(views, tracks)
        if (ids := tracks.ids.tolist()) != self._ids:
            self._assign_slots(ids, tracks.stamp)
        places = np.ascontiguousarray(tracks.positions, float)
        velocities = np.ascontiguousarray(tracks.velocities, float)
        indices = np.ascontiguousarray(tracks.detection_indices, np.int64)
        positions = np.empty((len(ids), _HORIZONS, 2))
        covariances = np.empty((len(ids), _HORIZONS, 2, 2))
        frame = float(tracks.stamp), places, velocities, indices, self._slots
        scene = self.model, self._calibrations, self._flow, self._walls.cells
        _predict(*frame, self._motions, self._samples, *scene, positions, covariances)
        return Predictions(tracks.stamp, tracks.ids, positions, covariances)

    def _assign_slots(self, ids: list[int], stamp: float) -> None:
        if new := [each for each in ids if each not in self._slot_of]:
            self._make_room(len(new), set(ids), stamp)
            slots = range(len(self._slot_of), len(self._slot_of) + len(new))
            self._slot_of.update(zip(new, slots, strict=True))
            self._motions["last"][slots.start : slots.stop] = -math.inf
        self._ids, self._slots = ids, np.array([self._slot_of[each] for each in ids], np.int64)

    def _make_room(self, count: int, present: set[int], stamp: float) -> None:
        """When the arrays are full, move those who may still return to new ones."""
        if len(self._slot_of) + count <= len(self._motions):
            return
        is_recent = (np.abs(stamp - self._motions["last"]) <= features.MAX_GAP).tolist()
        kept = {key: s for key, s in self._slot_of.items() if is_recent[s] or key in present}
        rows, size = list(kept.values()), 2 * (len(kept) + count) + 16
        motions, samples = np.zeros(size, features.MOTION), np.zeros((size, _SAMPLES), _SAMPLE)
        motions[: len(rows)], samples[: len(rows)] = self._motions[rows], self._samples[rows]
        self._motions, self._samples = motions, samples
        self._slot_of = {key: slot for slot, key in enumerate(kept)}


@kernel
def _predict(
    stamp: float,
    places: np.ndarray,
    velocities: np.ndarray,
    detection_indices: np.ndarray,
    slots: np.ndarray,
    motions: np.ndarray,
    samples: np.ndarray,
    models: np.ndarray,
    calibrations: np.ndarray,
    flow: np.ndarray,
    walls: np.ndarray,
    positions: np.ndarray,
    covariances: np.ndarray,
) -> None:
    """Fill `positions` and `covariances`."""
    for row in range(len(slots)):
        motion, own = motions[slots[row]], samples[slots[row]]
        place = complex(places[row, 0], places[row, 1])
        velocity = complex(velocities[row, 0], velocities[row, 1])
        is_observed = detection_indices[row] >= 0
        features.update_motion(motion, stamp, place, velocity, is_observed)
        for index in range(_SAMPLES):
            if motion.first == stamp:
                own[index].stamp, own[index].checked = -math.inf, _HORIZONS
            elif is_observed:
                _check(own[index], motion, models[0], calibrations, flow)
        for other in range(row):
            features.add_neighbours(motion, motions[slots[other]])
    for row in range(len(slots)):
        motion = motions[slots[row]]
        features.set_features(motion, flow)
        _write_path(positions[row], motion, models[0], walls)
        _write_covariances(covariances[row], motion, calibrations)
        _keep_sample(samples[slots[row]], motion, positions[row])


@inner_kernel
def _write_path(path: np.ndarray, motion: Record, model: Record, walls: np.ndarray) -> None:
    change = regression.change(model, motion.features) * motion.direction
    place, before = motion.place, 0j
    for horizon in range(_HORIZONS):
        moved = (motion.velocity + change * _CHANGE_SHARES[horizon]) * AHEAD[horizon]
        place, before = walk(walls, motion.last, place, moved - before), moved
        path[horizon, 0], path[horizon, 1] = place.real, place.imag


@inner_kernel
def _write_covariances(covariances: np.ndarray, motion: Record, calibrations: np.ndarray) -> None:
    cos, sin = motion.direction.real, motion.direction.imag
    for horizon in range(_HORIZONS):
        scale = motion.spread * AHEAD[horizon]
        along = (scale * deviation(calibrations[horizon], 0)) ** 2 + _POSITION_ERROR**2
        across = (scale * deviation(calibrations[horizon], 1)) ** 2 + _POSITION_ERROR**2
        covariances[horizon, 0, 0] = along * cos**2 + across * sin**2
        covariances[horizon, 1, 1] = along * sin**2 + across * cos**2
        covariances[horizon, 0, 1] = covariances[horizon, 1, 0] = (along - across) * cos * sin


@inner_kernel
def _keep_sample(samples: np.ndarray, motion: Record, path: np.ndarray) -> None:
    """In place of the oldest, unless the newest is too recent."""
    oldest = 0
    for index in range(_SAMPLES):
        if motion.last - samples[index].stamp < _SAMPLE_PERIOD:
            return
        if samples[index].stamp < samples[oldest].stamp:
            oldest = index
    sample = samples[oldest]
    sample.stamp, sample.checked, sample.spread = motion.last, 0, motion.spread
    sample.place, sample.velocity = motion.place, motion.velocity
    sample.direction = motion.direction
    for index in range(len(sample.features)):
        sample.features[index] = motion.features[index]
    for horizon in range(_HORIZONS):
        sample.predicted[horizon] = complex(path[horizon, 0], path[horizon, 1])


@inner_kernel
def _check(
    sample: Record, motion: Record, model: Record, calibrations: np.ndarray, flow: np.ndarray
) -> None:
    """Learn from any horizon of `sample` that has just passed."""
    while sample.checked < _HORIZONS:
        horizon = sample.checked
        lateness = motion.last - sample.stamp - AHEAD[horizon]
        if lateness < -1e-3:
            return
        sample.checked += 1
        reached, rate = motion.place - motion.velocity * lateness, 1 / AHEAD[horizon]
        velocity, turn = (reached - sample.place) * rate, sample.direction.conjugate()
        error = (reached - sample.predicted[horizon]) * turn * rate
        if lateness <= _MAX_LATENESS and features.squared(error) < _MAX_ERROR**2:
            change = (velocity - sample.velocity) * turn * (1 / _CHANGE_SHARES[horizon])
            regression.fit(model, sample.features, change, sample.spread)
            calibrate(calibrations[horizon], error * (1 / sample.spread))
            if horizon == _FLOW_HORIZON:
                add_to_flow(flow, sample.place, sample.velocity, velocity)
