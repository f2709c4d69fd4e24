"""Each tracked person's posture, heading and age, and how sure their track is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.data.tracks import Tracks

_WALKING = 0.25
"""Metres a second. Below this, the direction of velocity is mostly noise."""
_POSTURE_MEMORY = 0.5
"""Seconds over which the detector's opinions are averaged."""
_TAKES_OVER, _GIVES_UP = 0.55, 0.3
"""The probabilities at which a posture is adopted, and abandoned."""
_SUREST = 6.0
_DOUBT = 2.0
"""Log odds that are lost in each second unseen."""
_FILTERED = 0.58
"""A track's error, as a share of its detections'."""
_SPEED_ERROR, _SWERVE = 0.25, 0.05
"""Metres a second, and a second squared, by which someone unseen strays."""
_MEMORY = 300.0
"""Seconds for which the age of someone who has left is remembered."""


@dataclass
class _Profile:
    first: float
    seen: float
    log_odds: float = 0.0
    heading: float = 0.0
    sightings: int = 0
    opinions: Sequence[float] = (0.0,) * len(POSTURES)
    """The weighted sum of the postures' probabilities."""
    posture: str = UNKNOWN


class Profiles:
    """Follows a series of frames. `noise` is the detections' error in metres."""

    def __init__(self, noise: float) -> None:
        self.noise = noise
        self._profiles: dict[int, _Profile] = {}
        self._swept = -math.inf

    def add(self, tracks: Tracks, detections: Detections) -> None:
        """Take the next frame. `detections` are those that the tracks' indices are into."""
        stamp = tracks.stamp
        self._forget(stamp)
        scores = detections.scores.clip(0.05, 0.95).tolist()
        postures = (
            [()] * len(scores) if detections.postures is None else detections.postures.tolist()
        )
        columns = tracks.ids, tracks.detection_indices, tracks.velocities
        for person, index, (east, north, _) in zip(*(c.tolist() for c in columns), strict=True):
            if (profile := self._profiles.get(person)) is None:
                profile = self._profiles[person] = _Profile(stamp, stamp)
            if math.hypot(east, north) > _WALKING:
                profile.heading = math.atan2(north, east)
            if 0 <= index < len(scores):
                _see(profile, detections.stamp, scores[index], postures[index])

    def of(self, tracks: Tracks) -> PersonStates:
        """The frame that was last added."""
        stamp, rows = tracks.stamp, []
        for profile in map(self._profiles.__getitem__, tracks.ids.tolist()):
            rows.append(
                (
                    profile.posture,
                    profile.heading,
                    stamp - profile.first,
                    *self._doubts(profile, stamp),
                )
            )
        numbers = np.reshape([row[1:] for row in rows], (-1, 4))
        headings, ages, probabilities, variances = numbers.T
        covariances = variances[:, None, None] * np.eye(2)
        return PersonStates(
            tracks, tuple(row[0] for row in rows), headings, ages, probabilities, covariances
        )

    def _doubts(self, profile: _Profile, stamp: float) -> tuple[float, float]:
        """The probability that they are there, and the variance of where, along any direction."""
        unseen = max(stamp - profile.seen, 0.0)
        error = self.noise * (_FILTERED + 0.7 / (1 + profile.sightings))
        variance = error**2 + (_SPEED_ERROR * unseen) ** 2 + (_SWERVE * unseen**2) ** 2
        return 1 / (1 + math.exp(min(_DOUBT * unseen - profile.log_odds, 30))), variance

    def _forget(self, stamp: float) -> None:
        if abs(stamp - self._swept) > 10:
            self._swept, profiles = stamp, self._profiles.items()
            self._profiles = {
                key: each for key, each in profiles if abs(stamp - each.seen) < _MEMORY
            }


def _see(profile: _Profile, stamp: float, score: float, postures: Sequence[float]) -> None:
    elapsed = abs(stamp - profile.seen)
    doubted = max(profile.log_odds - _DOUBT * max(elapsed - 0.5, 0), 0.0)
    profile.log_odds = min(doubted + 1 + math.log(score / (1 - score)) / 2, _SUREST)
    profile.seen, profile.sightings = stamp, profile.sightings + 1
    if not any(postures):
        return
    kept, pairs = math.exp(-elapsed / _POSTURE_MEMORY), zip(profile.opinions, postures, strict=True)
    profile.opinions = opinions = [kept * old + score * new for old, new in pairs]
    total = sum(opinions)
    chances = {name: each / total for name, each in zip(POSTURES, opinions, strict=True)}
    likeliest = max(chances, key=chances.__getitem__)
    if chances[likeliest] >= _TAKES_OVER:
        profile.posture = likeliest
    elif chances.get(profile.posture, 0.0) < _GIVES_UP:
        profile.posture = likeliest if chances[likeliest] > 0.45 else UNKNOWN
