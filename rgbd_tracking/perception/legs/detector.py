"""The people in all lasers' scans, helped by what the other sensors know."""

import math
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.data.scans import Scan
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import planar_views
from rgbd_tracking.perception.auxiliary import AuxiliaryCandidates, AuxiliaryDetector, Outcome
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.legs.laser import LaserLegs
from rgbd_tracking.perception.legs.pairs import CONFIRMED, is_plausible

_NOISE = 0.1
_HOLD = 0.6
"""Seconds for which a scan stands for its laser, if no other comes."""
_SURE, _VOUCHED = 2.5, CONFIRMED + 1
"""The log odds at which another sensor vouches for someone, and those that their legs then have."""
_APART = 0.6
"""Metres from every pair, at which someone else's person needs a pair of their own."""
_REFUTATION = 8.0
"""Log odds a second against a pair where a camera sees nobody."""
_LEAST_DISPUTE, _DISPUTE_MEMORY, _AGREED = 1.5, 20.0, 0.35
"""Seconds of disagreement that discredit a laser, and for which they count; and the metres within
which it agrees with a camera."""
_DRAWN_HEIGHT = 0.3
"""Metres above the floor, for the view of a laser whose height is unknown."""


@dataclass
class _Laser:
    legs: LaserLegs
    height: float = 0.0
    coverage: tuple[View, ...] = ()
    shown: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    places: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))
    """The pairs that were last given as candidates, and where."""
    stamp: float = -math.inf
    agreed: float = 0.0
    missed: float = 0.0
    refuted: float = 0.0
    """Recent seconds, summed over people: the cameras' whom it had too, those whom it had not, and
    its own walkers where a camera saw nobody."""

    @property
    def is_discredited(self) -> bool:
        """A dog is refuted and someone behind a desk is missed, but a wrong pose causes both."""
        return self.refuted > _LEAST_DISPUTE and self.missed > _LEAST_DISPUTE + self.agreed


class LegDetector(AuxiliaryDetector):
    """Sees every scan, and predicts its people for each cloud's stamp."""

    def __init__(self) -> None:
        self._warnings: dict[str, None] = {}
        self.reset()

    def reset(self) -> None:
        self._lasers: dict[str, _Laser] = {}

    def add(self, capture: Capture) -> None:
        for scan in capture.scans:
            if scan.laser not in self._lasers:
                self._lasers[scan.laser] = _Laser(LaserLegs(scan))
            laser = self._lasers[scan.laser]
            laser.legs.add(scan)
            laser.height, laser.coverage = float(scan.pose[2, 3]), ()
            for fault in laser.legs.faults():
                self._warnings[f"laser {scan.laser} {fault}"] = None

    def detect(self, cloud: Cloud) -> list[Candidates]:
        return [
            _candidates(name, laser, cloud.stamp)
            for name, laser in self._lasers.items()
            if abs(cloud.stamp - laser.legs.stamp) < _HOLD
        ]

    def learn(self, stamp: float, source: str, outcome: Outcome) -> None:
        laser = self._lasers[source]
        elapsed, laser.stamp = min(abs(stamp - laser.stamp), _HOLD), stamp
        if outcome.from_cameras or outcome.seen_empty.any():
            _learn_from_cameras(laser, outcome, elapsed)
        if len(outcome.people) > len(outcome.rows):
            _adopt_the_rest(laser.legs, outcome, stamp)
        if laser.is_discredited:
            text = (
                f"laser {source} shows walkers where a camera sees nobody, so it is left out until "
                "they agree; check its pose, and whether it is upside down"
            )
            self._warnings[text] = None

    def warnings(self) -> list[str]:
        return list(self._warnings)

    def warm_up(self) -> None:
        super().warm_up()
        trial, ranges = LegDetector(), np.ones(16, np.float32)
        scans = tuple(Scan("", stamp, np.eye(4), 0.0, 0.1, ranges) for stamp in (0.0, 0.1))
        trial.add(Capture(0.1, scans=scans))


def _candidates(name: str, laser: _Laser, stamp: float) -> AuxiliaryCandidates:
    legs, scan = laser.legs, laser.legs.scan
    if not laser.coverage:
        position = scan.origin.real, scan.origin.imag, max(laser.height, _DRAWN_HEIGHT)
        laser.coverage = planar_views(name, position, scan.heading, scan.step, scan.ranges)
    laser.shown = np.flatnonzero(is_plausible(legs.pairs))
    pairs, laser.places = legs.pairs[laser.shown], legs.places_at(stamp)[laser.shown]
    return AuxiliaryCandidates(
        name,
        laser.places.view(float).reshape(-1, 2),
        np.full(len(pairs), -np.inf) if laser.is_discredited else pairs["evidence"],
        np.where(pairs["radius"] > 0, pairs["radius"], DEFAULT_RADIUS),
        np.where(pairs["height"] > 0, pairs["height"], DEFAULT_HEIGHT),
        np.zeros((len(pairs), len(POSTURES))),
        noise=_NOISE,
        coverage=() if laser.is_discredited else laser.coverage,
    )


def _learn_from_cameras(laser: _Laser, outcome: Outcome, elapsed: float) -> None:
    """Legs that a camera vouches for are a person's from now on, and keep that person's size."""
    pairs, people, rows = laser.legs.pairs, outcome.people, outcome.rows
    is_seen = (rows < outcome.from_cameras) & (people.log_odds[rows] > _SURE)
    seen, rows, evidence = laser.shown[is_seen], rows[is_seen], pairs["evidence"]
    evidence[seen] = np.maximum(evidence[seen], _VOUCHED)
    pairs["radius"][seen], pairs["height"][seen] = people.radii[rows], people.heights[rows]
    refuted = laser.shown[outcome.seen_empty]
    evidence[refuted] = np.minimum(
        evidence[refuted], np.maximum(evidence[refuted] - _REFUTATION * elapsed, -1)
    )
    gaps = np.abs(laser.places[is_seen] - people.places[rows] @ (1, 1j))
    agreed, kept = np.count_nonzero(gaps < _AGREED), 1 - elapsed / _DISPUTE_MEMORY
    missed = np.count_nonzero(people.log_odds[: outcome.from_cameras] > _SURE) - agreed
    walkers = np.count_nonzero(np.abs(pairs["velocity"][refuted]) > 0.4)
    laser.agreed = kept * laser.agreed + elapsed * agreed
    laser.missed = kept * laser.missed + elapsed * missed
    laser.refuted = kept * laser.refuted + elapsed * walkers


def _adopt_the_rest(legs: LaserLegs, outcome: Outcome, stamp: float) -> None:
    """So someone who stands still is not lost when the robot turns its camera away."""
    is_sure = outcome.people.log_odds > _SURE
    is_sure[outcome.rows] = False
    for place in (outcome.people.places[is_sure] @ (1, 1j)).tolist():
        gaps = np.abs(legs.places_at(stamp) - place)[legs.pairs["evidence"] >= CONFIRMED]
        if gaps.min(initial=_APART) >= _APART:
            legs.adopt(place, _VOUCHED)
