"""Counts who enters and leaves polygons, and who crosses lines."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import (
    BACKWARD,
    ENTER,
    FORWARD,
    IGNORE,
    LEAVE,
    LINE,
    POLYGON,
    Zone,
    ZoneEvent,
    Zones,
)
from rgbd_tracking.social.parameters import ZoneParameters

_PATIENCE = 1.5
"""Seconds for which someone may be missing from the frames, and still be where they were."""


@dataclass
class _Walker:
    id: int
    stamp: float
    place: complex
    before: complex
    """The place in the frame before."""
    z: float = 0.0


class _Watch:
    """One zone. Someone is only looked at again when they may have come far enough to matter."""

    def __init__(self, name: str, parameters: ZoneParameters) -> None:
        self.name, self._time_spent = name, 0.0
        self._counts = dict.fromkeys((ENTER, LEAVE, FORWARD, BACKWARD), 0)
        self._inside: dict[int, tuple[float, _Walker]] = {}
        """Since when each has been in the polygon."""
        self.reshape(parameters)

    def reshape(self, parameters: ZoneParameters) -> None:
        self.parameters, self._kind = parameters, parameters.kind
        self._outline, self._margin = parameters.outline(), parameters.margin
        if self._kind == POLYGON:
            self._inner_margin = min(self._margin, self._outline.greatest_depth() / 2)
        self._leashes: dict[int, tuple[complex, float]] = {}
        """Where each was last looked at, and how far from there nothing can happen."""
        self._crossed: dict[int, int] = {}
        """Each one's crossings to the left less those to the right, while within the margin."""

    def see(self, walkers: list[_Walker]) -> list[ZoneEvent]:
        if self._kind == IGNORE:
            return []
        due = [
            each
            for each in walkers
            if not (leash := self._leashes.get(each.id)) or abs(each.place - leash[0]) >= leash[1]
        ]
        if not due:
            return []
        places = np.array([each.place for each in due])
        return self._cross(due, places) if self._kind == LINE else self._visit(due, places)

    def lose(self, walker: _Walker, stamp: float) -> list[ZoneEvent]:
        self._leashes.pop(walker.id, None)
        self._crossed.pop(walker.id, None)
        return [self._leave(walker, stamp)] if walker.id in self._inside else []

    def zone(self) -> Zone:
        inside = sorted(self._inside.items())
        stays = tuple(walker.stamp - since for _, (since, walker) in inside)
        return Zone(
            self.name,
            self._kind,
            self._outline.points,
            self._margin,
            tuple(person for person, _ in inside),
            stays,
            entered=self._counts[ENTER],
            left=self._counts[LEAVE],
            time_spent=self._time_spent + sum(stays),
            forward=self._counts[FORWARD],
            backward=self._counts[BACKWARD],
        )

    def _visit(self, walkers: list[_Walker], places: np.ndarray) -> list[ZoneEvent]:
        events = []
        for walker, depth in zip(walkers, self._outline.depths(places).tolist(), strict=True):
            if walker.id in self._inside:
                if depth < -self._margin:
                    events.append(self._leave(walker, walker.stamp))
            elif depth > self._inner_margin:
                self._inside[walker.id] = walker.stamp, walker
                events.append(self._event(walker, ENTER, walker.stamp))
            is_inside = walker.id in self._inside
            slack = depth + self._margin if is_inside else self._inner_margin - depth
            self._leashes[walker.id] = walker.place, slack
        return events

    def _cross(self, walkers: list[_Walker], places: np.ndarray) -> list[ZoneEvent]:
        events, outline = [], self._outline
        steps = outline.crossings(np.array([each.before for each in walkers]), places)
        for walker, step, gap in zip(
            walkers, steps.tolist(), outline.distances(places).tolist(), strict=True
        ):
            crossed = self._crossed.pop(walker.id, 0) + step
            if crossed:
                side = outline.sides(np.array([walker.place]))[0]
                if abs(side) <= self._margin:
                    self._crossed[walker.id], gap = crossed, min(gap, self._margin - abs(side))
                elif side * crossed > 0:
                    way = FORWARD if crossed > 0 else BACKWARD
                    events.append(self._event(walker, way, walker.stamp))
            self._leashes[walker.id] = walker.place, gap
        return events

    def _leave(self, walker: _Walker, stamp: float) -> ZoneEvent:
        stay = walker.stamp - self._inside.pop(walker.id)[0]
        self._time_spent += stay
        return self._event(walker, LEAVE, stamp, stay)

    def _event(self, walker: _Walker, event: str, stamp: float, stay: float = 0.0) -> ZoneEvent:
        self._counts[event] += 1
        position = walker.place.real, walker.place.imag, walker.z
        return ZoneEvent(stamp, self.name, walker.id, event, position, stay)


class ZoneCounter:
    """Follows the final frames, in the world, so that no event is ever taken back."""

    def __init__(self, zones: Mapping[str, ZoneParameters]) -> None:
        self._watches = [_Watch(name, zones[name]) for name in sorted(zones)]
        self._walkers: dict[int, _Walker] = {}
        self._stamp = -math.inf

    def add(self, tracks: Tracks) -> list[ZoneEvent]:
        """Take the next frame, and return what happened in it."""
        stamp, present = tracks.stamp, []
        events: list[ZoneEvent] = []
        self._stamp = stamp
        if not self._watches:
            return events
        for person, (x, y, z) in zip(tracks.ids.tolist(), tracks.positions.tolist(), strict=True):
            place = complex(x, y)
            if (walker := self._walkers.get(person)) is None:
                walker = self._walkers[person] = _Walker(person, stamp, place, place)
            walker.stamp, walker.before, walker.place, walker.z = stamp, walker.place, place, z
            present.append(walker)
        if len(present) < len(self._walkers):
            events += self._lose(stamp - _PATIENCE)
        for watch in self._watches:
            events += watch.see(present)
        return events

    def end(self) -> list[ZoneEvent]:
        """All tracks have ended, so whoever is in a polygon leaves it."""
        return self._lose(math.inf)

    def reshape(self, zones: Mapping[str, ZoneParameters]) -> list[ZoneEvent]:
        """Go on counting with other outlines or margins, and begin to count in new zones."""
        new = zones.keys() - {watch.name for watch in self._watches}
        self._watches += [_Watch(name, zones[name]) for name in new]
        self._watches.sort(key=lambda watch: watch.name)
        events = []
        for watch in self._watches:
            if (zone := zones[watch.name]) != watch.parameters:
                if zone.kind != watch.parameters.kind:
                    for walker in self._walkers.values():
                        events += watch.lose(walker, self._stamp)
                watch.reshape(zone)
        return events

    def zones(self) -> Zones:
        """As of the last frame."""
        return Zones(self._stamp, tuple(watch.zone() for watch in self._watches))

    def _lose(self, before: float) -> list[ZoneEvent]:
        lost = [each for each in self._walkers.values() if each.stamp < before]
        events = []
        for walker in lost:
            del self._walkers[walker.id]
            for watch in self._watches:
                events += watch.lose(walker, self._stamp)
        return events
