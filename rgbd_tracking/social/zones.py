"""Counts who enters and leaves polygons, and who crosses lines."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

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

_MAX_GAP = 1.5
"""Seconds for which an id may be missing from the frames without its visit ending."""


class _Frame(NamedTuple):
    stamp: float
    positions: dict[int, list[float]]
    """By id."""


@dataclass
class _Person:
    """An id's latest position, as x + iy and z, and the position before that."""

    id: int
    stamp: float
    place: complex
    before: complex
    z: float = 0.0


class _ZoneState:
    """One zone's counts. A person is tested again only after moving far enough to matter."""

    def __init__(self, name: str, parameters: ZoneParameters) -> None:
        self.name, self._time_spent = name, 0.0
        self._counts = dict.fromkeys((ENTER, LEAVE, FORWARD, BACKWARD), 0)
        self.inside: dict[int, tuple[float, _Person]] = {}
        """The people in the polygon, each with the stamp of their entry."""
        self.reshape(parameters)

    def reshape(self, parameters: ZoneParameters) -> None:
        self.parameters, self._kind = parameters, parameters.kind
        self._outline, self._margin = parameters.outline(), parameters.margin
        if self._kind == POLYGON:
            self._inner_margin = min(self._margin, self._outline.inradius() / 2)
        self._checked: dict[int, tuple[complex, float]] = {}
        """Where each id was last tested, and the radius round that in which no event can occur."""
        self._crossed: dict[int, int] = {}
        """Each one's crossings to the left less those to the right, while within the margin."""

    def update(self, people: list[_Person]) -> list[ZoneEvent]:
        if self._kind == IGNORE:
            return []
        due = [
            each
            for each in people
            if not (last := self._checked.get(each.id)) or abs(each.place - last[0]) >= last[1]
        ]
        if not due:
            return []
        places = np.array([each.place for each in due])
        return self._cross(due, places) if self._kind == LINE else self._visit(due, places)

    def remove(self, person: _Person) -> list[ZoneEvent]:
        self._checked.pop(person.id, None)
        self._crossed.pop(person.id, None)
        return [self._leave(person)] if person.id in self.inside else []

    def rename(self, name: str) -> list[ZoneEvent]:
        events = []
        for since, person in self.inside.values():
            stamp, place = person.stamp, (person.place.real, person.place.imag, person.z)
            events.append(ZoneEvent(stamp, self.name, person.id, LEAVE, place, stamp - since))
            events.append(ZoneEvent(stamp, name, person.id, ENTER, place, 0.0))
        self.name = name
        return events

    def zone(self) -> Zone:
        inside = sorted(self.inside.items())
        stays = tuple(each.stamp - since for _, (since, each) in inside)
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

    def _visit(self, people: list[_Person], places: np.ndarray) -> list[ZoneEvent]:
        events = []
        depths = self._outline.signed_distances(places).tolist()
        for person, depth in zip(people, depths, strict=True):
            if person.id in self.inside:
                if depth < -self._margin:
                    events.append(self._leave(person))
            elif depth > self._inner_margin:
                self.inside[person.id] = person.stamp, person
                events.append(self._event(person, ENTER))
            is_inside = person.id in self.inside
            slack = depth + self._margin if is_inside else self._inner_margin - depth
            self._checked[person.id] = person.place, slack
        return events

    def _cross(self, people: list[_Person], places: np.ndarray) -> list[ZoneEvent]:
        events, outline = [], self._outline
        steps = outline.crossings(np.array([each.before for each in people]), places)
        for person, step, gap in zip(
            people, steps.tolist(), outline.distances(places).tolist(), strict=True
        ):
            crossed = self._crossed.pop(person.id, 0) + step
            if crossed:
                side = outline.sides(np.array([person.place]))[0]
                if abs(side) <= self._margin:
                    self._crossed[person.id], gap = crossed, min(gap, self._margin - abs(side))
                elif side * crossed > 0:
                    way = FORWARD if crossed > 0 else BACKWARD
                    events.append(self._event(person, way))
            self._checked[person.id] = person.place, gap
        return events

    def _leave(self, person: _Person) -> ZoneEvent:
        stay = person.stamp - self.inside.pop(person.id)[0]
        self._time_spent += stay
        return self._event(person, LEAVE, stay)

    def _event(self, person: _Person, event: str, stay: float = 0.0) -> ZoneEvent:
        self._counts[event] += 1
        position = person.place.real, person.place.imag, person.z
        return ZoneEvent(person.stamp, self.name, person.id, event, position, stay)


class ZoneCounter:
    """Counts in the final frames, in the world, so that no event is ever taken back.

    When someone in a polygon goes missing, only later frames show whether they have left. Frames
    wait until then, `_MAX_GAP` at most, so events are in order and always agree with the counts.
    """

    def __init__(self, zones: Mapping[str, ZoneParameters]) -> None:
        self._zones = [_ZoneState(name, zones[name]) for name in sorted(zones)]
        self._people: dict[int, _Person] = {}
        self._waiting: deque[_Frame] = deque()
        self._stamp = -math.inf

    def add(self, tracks: Tracks) -> list[ZoneEvent]:
        """Take the next frame, and return the events that are now certain."""
        rows = zip(tracks.ids.tolist(), tracks.positions.tolist(), strict=True)
        self._waiting.append(_Frame(tracks.stamp, dict(rows) if self._zones else {}))
        return self._count_waiting(is_last=False)

    def flush(self) -> list[ZoneEvent]:
        """Count the frames that wait. Whoever is in a polygon in the last one stays in it."""
        return self._count_waiting(is_last=True)

    def end(self) -> list[ZoneEvent]:
        """All tracks have ended, so whoever is in a polygon leaves it."""
        return self.flush() + self._remove(list(self._people.values()))

    def reshape(self, zones: Mapping[str, ZoneParameters]) -> list[ZoneEvent]:
        """Go on counting with other outlines or margins, in new zones, and not in deleted ones."""
        new = zones.keys() - {state.name for state in self._zones}
        self._zones += [_ZoneState(name, zones[name]) for name in new]
        self._zones.sort(key=lambda state: state.name)
        events = []
        for state in self._zones:
            if (zone := zones.get(state.name)) != state.parameters:
                if zone is None or zone.kind != state.parameters.kind:
                    for person in self._people.values():
                        events += state.remove(person)
                state.reshape(zone or state.parameters)
        self._zones = [state for state in self._zones if state.name in zones]
        return events

    def rename(self, old: str, new: str) -> list[ZoneEvent]:
        """The zone keeps its counts and its visits.

        For whoever pairs events by name, returns an uncounted leave and enter for each one inside.
        """
        events = [each for state in self._zones if state.name == old for each in state.rename(new)]
        self._zones.sort(key=lambda state: state.name)
        return events

    def zones(self) -> Zones:
        """As of the last frame that was counted."""
        return Zones(self._stamp, tuple(state.zone() for state in self._zones))

    def _count_waiting(self, *, is_last: bool) -> list[ZoneEvent]:
        events: list[ZoneEvent] = []
        while self._waiting and (gone := self._gone(is_last)) is not None:
            events += self._remove(gone) + self._count(self._waiting.popleft())
        return events

    def _gone(self, is_last: bool) -> list[_Person] | None:
        """Whose track ended before the oldest waiting frame. None if it is too early to say."""
        gone, frame = [], self._waiting[0]
        for person in self._people.values():
            if person.id in frame.positions:
                continue
            if any(person.id in state.inside for state in self._zones):
                returns = self._returns(person)
                if returns is None and not is_last:
                    return None
                if not returns:
                    gone.append(person)
            elif frame.stamp - person.stamp > _MAX_GAP:
                gone.append(person)
        return gone

    def _returns(self, person: _Person) -> bool | None:
        for frame in self._waiting:
            if person.id in frame.positions:
                return True
            if frame.stamp - person.stamp > _MAX_GAP:
                return False
        return None

    def _count(self, frame: _Frame) -> list[ZoneEvent]:
        self._stamp, present = frame.stamp, []
        for track_id, (x, y, z) in frame.positions.items():
            place = complex(x, y)
            if (person := self._people.get(track_id)) is None:
                person = self._people[track_id] = _Person(track_id, frame.stamp, place, place)
            person.before, person.place, person.z = person.place, place, z
            person.stamp = frame.stamp
            present.append(person)
        return [event for state in self._zones for event in state.update(present)]

    def _remove(self, people: list[_Person]) -> list[ZoneEvent]:
        for person in people:
            del self._people[person.id]
        return [event for each in people for state in self._zones for event in state.remove(each)]
