"""One laser's scans, step by step: flatten, match, segment, classify, compare and follow."""

import cmath
import math

import numpy as np

from rgbd_tracking.data.scans import Scan
from rgbd_tracking.perception import constant_velocity
from rgbd_tracking.perception.legs.classifier import leg_log_odds
from rgbd_tracking.perception.legs.flat_scan import FlatScan, flatten
from rgbd_tracking.perception.legs.memory import KeyScans, compare
from rgbd_tracking.perception.legs.odometry import match_scans, wrapped
from rgbd_tracking.perception.legs.pairs import CONFIRMED, PAIR, follow_pairs, people_beams
from rgbd_tracking.perception.legs.segments import find_segments

_LONGEST_GAP = 2.0
"""Seconds between scans, after which the earlier ones are of no use."""
_ADOPTED_NOISE = 0.1
_BLIND_AFTER, _FAR_ENOUGH = 3.0, 1.5
"""The seconds without a return, and the metres moved without tf, that are worth a warning."""
_NO_RETURNS = "has had no return for seconds on end; is it covered, or aimed at the floor or sky?"
_UNSTATED_MOTION = (
    "moves while its pose does not, so places and speeds are relative to it; publish odometry on tf"
)


class LaserLegs:
    """Works in a frame of its own, in which the scans match one another.

    So it does not matter whether the world's frame drifts, jumps, or moves with the laser.
    """

    def __init__(self, first: Scan) -> None:
        self.stamp, self.scan = first.stamp, flatten(first)
        """The latest, in the world."""
        self._restart()

    def _restart(self) -> None:
        self.pairs = np.zeros(0, PAIR)
        """In its own frame."""
        self._memory = KeyScans.empty(len(self.scan.ranges))
        self._own = self.scan._replace(origin=0j)
        self._slip = 0j, 0.0
        """The speed and the rate of turn that the stated poses have lately left out."""
        self._blind = self._unstated = 0.0

    def add(self, given: Scan) -> None:
        before, scan = self.scan, flatten(given, self.scan)
        elapsed, self.stamp, self.scan = given.stamp - self.stamp, given.stamp, scan
        is_alike = (scan.step, len(scan.ranges)) == (before.step, len(before.ranges))
        if is_alike and 0 < elapsed < _LONGEST_GAP:
            self._own = self._matched(before, scan, elapsed)
        else:
            elapsed = 0.0
            self._restart()
        self._blind = 0.0 if np.isfinite(scan.ranges).any() else self._blind + elapsed
        is_stated = (scan.origin, scan.heading) != (before.origin, before.heading)
        self._unstated = -math.inf if is_stated or self._unstated < 0 else abs(self._own.origin)
        segments, features = find_segments(self._own)
        segments["shape"] = leg_log_odds(features)
        compare(self._memory, self._own, segments, self.stamp, elapsed)
        self.pairs = follow_pairs(self.pairs, self._own, segments, elapsed)
        if self._memory.is_due(self.stamp):
            people = people_beams(self.pairs, segments, len(scan.ranges), CONFIRMED)
            self._memory.add(self.stamp, self._own, people)

    def faults(self) -> list[str]:
        """What the user should know, each as the rest of a sentence about the laser."""
        return [_NO_RETURNS] * (self._blind > _BLIND_AFTER) + [_UNSTATED_MOTION] * (
            self._unstated > _FAR_ENOUGH
        )

    def places_at(self, stamp: float) -> np.ndarray:
        """(P,) x + iy in the world: where the pairs are expected at a stamp near the scan's."""
        places = self.pairs["place"] + self.pairs["velocity"] * (stamp - self.stamp)
        return self.scan.origin + (places - self._own.origin) * self._to_world

    def adopt(self, place: complex, evidence: float) -> None:
        """Look in the next scans for the legs of someone whom another sensor has at `place`."""
        pair = np.zeros(1, PAIR)
        own = self._own.origin + (place - self.scan.origin) / self._to_world
        constant_velocity.start(pair[0], own, _ADOPTED_NOISE)
        pair["step"]["place"], pair["legs"] = own, -1
        pair["evidence"], pair["is_adopted"] = evidence, True
        self.pairs = np.append(self.pairs, pair)

    @property
    def _to_world(self) -> complex:
        return cmath.rect(1.0, self.scan.heading - self._own.heading)

    def _matched(self, before: FlatScan, scan: FlatScan, elapsed: float) -> FlatScan:
        """The scan in its own frame."""
        own, key, (speed, turning) = self._own, self._memory.keys[0], self._slip
        moved = (scan.origin - before.origin) * cmath.rect(1.0, own.heading - before.heading)
        stated = own.origin + moved, own.heading + wrapped(scan.heading - before.heading)
        axis = cmath.rect(1.0, key["heading"])
        origin, heading = stated[0] + speed * elapsed, stated[1] + turning * elapsed
        guess = complex((origin - key["origin"]) / axis), float(heading - key["heading"])
        reference = self._memory.background()
        shift, turn, is_matched = match_scans(reference, scan.ranges, scan.step, *guess)
        if not (is_matched and math.isfinite(abs(shift) + turn)):
            self._slip = 0j, 0.0
            return scan._replace(origin=stated[0], heading=stated[1])
        origin, heading = complex(key["origin"] + shift * axis), float(key["heading"] + turn)
        share = min(elapsed / 0.15, 1.0)
        speed += share * ((origin - stated[0]) / elapsed - speed)
        turning += share * ((heading - stated[1]) / elapsed - turning)
        self._slip = speed, turning
        return scan._replace(origin=origin, heading=heading)
