"""Other nodes' detectors that run beside the built-in ones, each at its own rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.linking import link
from rgbd_tracking.geometry.planar_views import planar_views
from rgbd_tracking.geometry.sensor_parameters import AddedDetectorParameters
from rgbd_tracking.perception import constant_velocity
from rgbd_tracking.perception.auxiliary import AuxiliaryCandidates, AuxiliaryDetector
from rgbd_tracking.perception.candidates import Candidates, log_odds_of

_FOLLOWED = np.dtype(
    constant_velocity.MOTION_FIELDS
    + [("pending", "c16")]
    + [(name, "f8") for name in ("log_odds", "radius", "height", "unseen")]
)
"""`pending` is what is left of the filter's corrections. A noisy detector's are eased in, or the
tracker would take each for a leap."""
_EASING = 3.0
"""Seconds for each metre of noise beyond `_USUAL_NOISE`."""
_USUAL_NOISE = 0.08
_BEAMS = 72
_CERTAIN, _LOST_AFTER = 8.0, 1.0
"""The greatest log odds; and the seconds for which someone's velocity is kept without them."""
_FASTEST = 2.5
"""Metres a second."""
_SHORTEST_HOLD, _LONGEST_HOLD = 0.3, 2.0
"""Seconds for which a message stands for its detector, if no other comes."""


@dataclass
class _Source:
    parameters: AddedDetectorParameters
    stamp: float = -math.inf
    period: float = 0.0
    people: np.ndarray = field(default_factory=lambda: np.zeros(0, _FOLLOWED))
    coverage: tuple[View, ...] = ()

    def pending_after(self, seconds: float) -> float:
        """The share of a correction that is still to come."""
        easing = _EASING * (self.parameters.noise - _USUAL_NOISE)
        return math.exp(-max(seconds, 0.0) / easing) if easing > 0 else 0.0


class AddedDetectors(AuxiliaryDetector):
    """Filters each detector's people by its own noise, and predicts them for each cloud's stamp."""

    def __init__(self, parameters: Mapping[str, AddedDetectorParameters]) -> None:
        self._parameters = parameters
        self.reset()

    def reset(self) -> None:
        self._sources: dict[str, _Source] = {}

    def add(self, capture: Capture) -> None:
        for message in capture.external:
            name = message.detector
            if name not in self._sources:
                parameters = self._parameters.get(name) or AddedDetectorParameters(topic=name)
                self._sources[name] = _Source(parameters)
            _update(self._sources[name], message)

    def detect(self, cloud: Cloud) -> list[Candidates]:
        return [
            _candidates(name, source, age)
            for name, source in self._sources.items()
            if abs(age := cloud.stamp - source.stamp) < _hold(source.period)
        ]


def _hold(period: float) -> float:
    return min(_SHORTEST_HOLD + 1.2 * period, _LONGEST_HOLD)


def _update(source: _Source, message: ExternalPeople) -> None:
    found, noise, elapsed = message.found, source.parameters.noise, message.stamp - source.stamp
    is_next = 0 <= elapsed < _LONGEST_HOLD
    known = source.people[(source.people["unseen"] < _LOST_AFTER) & is_next]
    known["unseen"] += elapsed if is_next else 0.0
    for person in known:
        constant_velocity.predict(person, elapsed)
    spreads = np.sqrt(known["place_variance"] + noise**2)
    gates = np.minimum(3.5 * spreads, 4 * noise + _FASTEST * known["unseen"])
    rows = link(found.positions[:, :2], known["place"].copy().view(float), gates)
    people = np.zeros(len(found), _FOLLOWED)
    for index, place in enumerate(found.positions[:, :2] @ (1, 1j)):
        if rows[index] < 0:
            constant_velocity.start(people[index], place, noise)
        else:
            people[index] = known[rows[index]]
            constant_velocity.correct(people[index], place, noise)
            people["pending"][index] *= source.pending_after(known["unseen"][rows[index]])
            people["pending"][index] += people["place"][index] - known["place"][rows[index]]
    people["log_odds"] = log_odds_of(found.scores.clip(0, 1)).clip(-_CERTAIN, _CERTAIN)
    people["radius"], people["height"], people["unseen"] = found.radii, found.heights, 0.0
    source.people = np.append(people, np.delete(known, rows[rows >= 0]))
    source.stamp, source.period = message.stamp, elapsed if is_next else source.period
    source.coverage = _coverage(source.parameters, message)


def _coverage(parameters: AddedDetectorParameters, message: ExternalPeople) -> tuple[View, ...]:
    pose, angle = message.pose, math.radians(parameters.field_of_view)
    first = math.atan2(pose[1, 0], pose[0, 0]) - angle / 2 + angle / _BEAMS / 2
    ranges = np.full(_BEAMS, parameters.range)
    return planar_views(message.detector, pose[:3, 3].tolist(), first, angle / _BEAMS, ranges)


def _candidates(name: str, source: _Source, age: float) -> AuxiliaryCandidates:
    people = source.people[source.people["unseen"] == 0]
    eased = people["place"] - source.pending_after(age) * people["pending"]
    places = (eased + age * people["velocity"]).view(float).reshape(-1, 2)
    columns = people["log_odds"], people["radius"], people["height"]
    postures, noise = np.zeros((len(people), len(POSTURES))), source.parameters.noise
    return AuxiliaryCandidates(
        name, places, *columns, postures, noise=noise, coverage=source.coverage
    )
