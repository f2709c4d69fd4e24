"""Estimates each tracked person's posture, heading, age, existence probability and covariance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import is_planar
from rgbd_tracking.social.headings import Headings

_POSTURE_MEMORY = 0.5
"""Seconds over which the detector's posture probabilities are averaged."""
_ADOPT, _ABANDON = 0.55, 0.3
"""The probabilities at which a posture is adopted, and abandoned."""
_MAX_LOG_ODDS = 6.0
_DECAY = 2.0
"""Log odds of existence that are lost in each second unseen."""
_SPEED_ERROR = 0.25
"""Metres a second: the error of predicting someone unseen, if the tracker gives no variance."""
_RAY_ERROR, _RAY_ERROR_PER_METRE = 0.06, 0.006
"""Metres along a camera's ray. It sees only the near side of a body, so this error lasts from frame
to frame and no filter removes it."""
_MEMORY = 300.0
"""Seconds for which the age of someone who has left is remembered."""


@dataclass
class _State:
    first: float
    seen: float
    log_odds: float = 0.0
    posture_sums: Sequence[float] = (0.0,) * len(POSTURES)
    """The weighted sum of the postures' probabilities."""
    posture: str = UNKNOWN


class PersonStateEstimator:
    """Follows a series of frames. `noise` is the detections' error in metres."""

    def __init__(self, noise: float) -> None:
        self.noise = noise
        self._states: dict[int, _State] = {}
        self._headings, self._latest_headings = Headings(), np.zeros(0)
        self._pruned = -math.inf
        self._views: tuple[View, ...] = ()

    def add(self, tracks: Tracks, detections: Detections) -> None:
        """Take the next frame. `detections` are those that the tracks' indices are into."""
        stamp = tracks.stamp
        self._prune(stamp)
        self._views = detections.views
        scores = detections.scores.clip(0.05, 0.95).tolist()
        postures = (
            [()] * len(scores) if detections.postures is None else detections.postures.tolist()
        )
        self._latest_headings = self._headings.add(tracks)
        columns = tracks.ids.tolist(), tracks.detection_indices.tolist()
        for person, index in zip(*columns, strict=True):
            if (state := self._states.get(person)) is None:
                state = self._states[person] = _State(stamp, stamp)
            if 0 <= index < len(scores):
                _observe(state, detections.stamp, scores[index], postures[index])

    def of(self, tracks: Tracks) -> PersonStates:
        """The frame that was last added."""
        stamp, states = tracks.stamp, [self._states[each] for each in tracks.ids.tolist()]
        rows = [(stamp - each.first, _existence(each, stamp)) for each in states]
        ages, probabilities = np.reshape(rows, (-1, 2)).T
        variances = tracks.variances
        if variances is None:
            unseen = np.array([max(stamp - each.seen, 0.0) for each in states])
            variances = self.noise**2 + (_SPEED_ERROR * unseen) ** 2
        covariances = variances[:, None, None] * np.eye(2) + _along_rays(tracks, self._views)
        postures = tuple(each.posture for each in states)
        headings = self._latest_headings
        return PersonStates(tracks, postures, headings, ages, probabilities, covariances)

    def _prune(self, stamp: float) -> None:
        if abs(stamp - self._pruned) > 10:
            self._pruned, states = stamp, self._states.items()
            self._states = {key: each for key, each in states if abs(stamp - each.seen) < _MEMORY}


def _existence(state: _State, stamp: float) -> float:
    """The probability that they are there."""
    return 1 / (1 + math.exp(min(_DECAY * max(stamp - state.seen, 0.0) - state.log_odds, 30)))


def _along_rays(tracks: Tracks, views: Sequence[View]) -> np.ndarray:
    """(N, 2, 2): the covariance of the error in depth, as the nearest camera has it."""
    if not (cameras := [view.pose[:3, 3] for view in views if not is_planar(view)]):
        return np.zeros((len(tracks), 2, 2))
    trunks = tracks.positions + np.outer(tracks.heights, (0, 0, 0.7))
    rays = trunks[:, None] - np.array(cameras)
    rays = rays[np.arange(len(rays)), np.linalg.norm(rays, axis=2).argmin(axis=1)]
    ranges = np.maximum(np.linalg.norm(rays, axis=1, keepdims=True), 1e-6)
    errors = rays[:, :2] / ranges * (_RAY_ERROR + _RAY_ERROR_PER_METRE * ranges)
    return np.asarray(errors[:, :, None] * errors[:, None])


def _observe(state: _State, stamp: float, score: float, postures: Sequence[float]) -> None:
    elapsed = abs(stamp - state.seen)
    decayed = max(state.log_odds - _DECAY * max(elapsed - 0.5, 0), 0.0)
    state.log_odds = min(decayed + 1 + math.log(score / (1 - score)) / 2, _MAX_LOG_ODDS)
    state.seen = stamp
    if not any(postures):
        return
    kept, pairs = (
        math.exp(-elapsed / _POSTURE_MEMORY),
        zip(state.posture_sums, postures, strict=True),
    )
    state.posture_sums = posture_sums = [kept * old + score * new for old, new in pairs]
    total = sum(posture_sums)
    chances = {name: each / total for name, each in zip(POSTURES, posture_sums, strict=True)}
    likeliest = max(chances, key=chances.__getitem__)
    if chances[likeliest] >= _ADOPT:
        state.posture = likeliest
    elif chances.get(state.posture, 0.0) < _ABANDON:
        state.posture = likeliest if chances[likeliest] > 0.45 else UNKNOWN
