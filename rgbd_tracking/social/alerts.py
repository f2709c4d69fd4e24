"""Raises an alert when someone has been lying on the floor, and another when they get up.

A fall is tied to a place and not to an id: a lying body is often split in two, hidden, or given a
new id. How it came down does not matter, so sliding down or being there at the start counts too.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rgbd_tracking.data.alerts import FALLEN, RECOVERED, Alert
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.postures import LYING, SITTING, STANDING
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.poses import transform_points

_FLOOR_HEIGHT = 0.66
"""Metres. A lying body is 0.3 to 0.6 m high, and a bed or a sofa adds at least 0.4 m."""
_UP_HEIGHTS = {STANDING: 0.9, SITTING: 1.1}
"""By posture, the least height of someone who is up. Sitting on the floor is lower."""
_REACH = 1.3
"""Metres within which the parts of one lying body are found."""
_LIKELY = 0.45
"""The score from which a detection counts without a track, if nobody was seen to go down."""
_MAX_STEP = 1.5
"""The most seconds that one frame can stand for."""
_RISE = 1.0
"""Seconds for which someone must be up to have recovered, or beside a body to be someone else."""
_RECENT = 10.0
"""Seconds within which being up and then down is one movement."""
_MEMORY = 120.0
"""Seconds for which a fall that is no longer seen is still the same fall."""


class _Body(NamedTuple):
    """One detection. Its `id` is 0 if it has no track."""

    id: int
    place: complex
    score: float
    is_down: bool
    is_up: bool


@dataclass
class _Fall:
    """Someone on the floor. Every duration is in seconds."""

    place: complex
    track_id: int
    was_seen_upright: bool
    age: float = 0.0
    evidence: float = 0.0
    """Time seen lying, less half the time not seen so."""
    unseen: float = 0.0
    risen: float = 0.0
    alert: Alert | None = None
    own_ids: set[int] = field(default_factory=set)
    """Those that may be this person's: they lay here, or were first seen here."""
    elsewhere: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    """For how long each id has shown itself to be someone else, such as a helper."""

    def is_near(self, body: _Body) -> bool:
        return abs(body.place - self.place) < _REACH

    def update(self, parts: list[_Body], others: list[_Body], step: float) -> _Body | None:
        """Take the lying bodies here and all who are not lying. Returns who has got up."""
        self.age += step
        tracked = [part.id for part in parts if part.id]
        if parts:
            self.place = sum(part.place for part in parts) / len(parts)
            self.own_ids.update(tracked)
        if tracked and self.track_id not in tracked:
            self.track_id = tracked[0]
        is_sure = bool(tracked or (parts and self.was_seen_upright))
        is_likely = is_sure or any(part.score >= _LIKELY for part in parts)
        self.evidence += step if is_likely else -step / 2
        own = [body for body in others if self._may_be_own(body, step if parts else 0.0)]
        # Someone who has only sat up is still on the floor.
        is_there = is_sure or any(self.is_near(body) and not body.is_up for body in own)
        self.unseen = 0.0 if is_there else self.unseen + step
        riser = None if parts else next((body for body in own if body.is_up), None)
        self.risen = self.risen + step if riser else max(self.risen - step, 0.0)
        return riser if self.risen >= _RISE else None

    def _may_be_own(self, body: _Body, together: float) -> bool:
        if body.id not in self.own_ids and not self.is_near(body):
            self.elsewhere[body.id] = math.inf
        self.elsewhere[body.id] += together
        if self.elsewhere[body.id] >= _RISE:
            return False
        self.own_ids.add(body.id)
        return True


class FallDetector:
    """Follows the newest frames, in the stages' frame. Detections without postures raise nothing.

    `delay` is for how many seconds someone must be down.
    """

    def __init__(self, delay: float) -> None:
        self._delay, self._numbers = delay, itertools.count(1)
        self.restart()

    def restart(self) -> None:
        """All tracks have ended, and time may start anywhere."""
        self._falls: list[_Fall] = []
        self._upright: dict[int, float] = {}
        """For each id that was up lately, how many seconds ago."""
        self._stamp, self._gap = math.inf, 0.0

    @property
    def fallen(self) -> tuple[Alert, ...]:
        """The alerts of those who are still down."""
        return tuple(fall.alert for fall in self._falls if fall.alert)

    def add(self, tracks: Tracks, detections: Detections, anchor: Anchor) -> tuple[Alert, ...]:
        """Take the next frame, and return its alerts. `anchor` leads to the world."""
        step, bodies = self._advance(tracks.stamp), _bodies(tracks, detections)
        self._upright = {key: ago + step for key, ago in self._upright.items() if ago < _RECENT}
        self._upright |= {body.id: 0.0 for body in bodies if body.id and body.is_up}
        lying = [body for body in bodies if body.is_down]
        others = [body for body in bodies if body.id and not body.is_down]
        self._open_falls(lying)
        alerts, kept = [], []
        for fall in self._falls:
            parts = [body for body in lying if fall.is_near(body)]
            lying = [body for body in lying if body not in parts]
            # A new fall's time begins with this frame.
            riser = fall.update(parts, others, step if fall.own_ids else 0.0)
            if riser and fall.alert:
                position = _in_world(riser.place, anchor)
                alerts.append(Alert(tracks.stamp, riser.id, RECOVERED, position, fall.alert.fall))
            elif parts and not fall.alert and self._is_due(fall):
                position, number = _in_world(fall.place, anchor), next(self._numbers)
                fall.alert = Alert(tracks.stamp, fall.track_id, FALLEN, position, number)
                alerts.append(fall.alert)
            if not riser and (fall.unseen < _MEMORY if fall.alert else fall.evidence > -1):
                kept.append(fall)
        self._falls = kept
        return tuple(alerts)

    def _advance(self, stamp: float) -> float:
        """The seconds that this frame stands for. A pause or a stray stamp proves nothing."""
        gap, last_gap = max(stamp - self._stamp, 0.0), self._gap
        self._stamp, self._gap = stamp, gap
        return gap if gap <= _MAX_STEP else min(last_gap, _MAX_STEP)

    def _open_falls(self, lying: list[_Body]) -> None:
        """Only a track begins a fall, so that nothing does that the tracker ignores."""
        for body in lying:
            if body.id in self._upright:
                # Whoever lay here before has gone unnoticed, and must not mask a new fall.
                self._falls = [
                    fall
                    for fall in self._falls
                    if not (fall.is_near(body) and fall.unseen > _RECENT)
                ]
            if body.id and not any(fall.is_near(body) for fall in self._falls):
                self._falls.append(_Fall(body.place, body.id, body.id in self._upright))

    def _is_due(self, fall: _Fall) -> bool:
        return fall.age >= self._delay - 1e-3 and fall.evidence >= self._delay / 2


def _bodies(tracks: Tracks, detections: Detections) -> list[_Body]:
    if detections.postures is None:
        return []
    ids = dict(zip(tracks.detection_indices.tolist(), tracks.ids.tolist(), strict=True))
    columns = detections.positions, detections.scores, detections.heights, detections.postures
    bodies = []
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for index, ((x, y, _), score, height, postures) in enumerate(rows):
        posture = postures.index(best) if (best := max(postures)) >= 0.5 else -1
        is_down = posture == LYING and height < _FLOOR_HEIGHT
        is_up = height >= _UP_HEIGHTS.get(posture, math.inf)
        bodies.append(_Body(ids.get(index, 0), complex(x, y), score, is_down, is_up))
    return bodies


def _in_world(place: complex, anchor: Anchor) -> tuple[float, float, float]:
    point = np.array([[place.real, place.imag, 0.0]])
    x, y, z = (point if anchor is None else transform_points(anchor, point))[0].tolist()
    return x, y, z
