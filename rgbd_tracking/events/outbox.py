"""The messages that go out, as JSON, and the queue on the disk in which they wait."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

from rgbd_tracking.config.event_parameters import EventParameters
from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.zones import BACKWARD, FORWARD, LEAVE, ZoneEvent
from rgbd_tracking.events.batch import WHOLE_VIEW, Entry, Occupancy
from rgbd_tracking.events.database import Database
from rgbd_tracking.events.times import iso_time


class Outbox:
    """Each of the `sinks` has its own copy of a message, so that none waits for another."""

    def __init__(
        self, database: Database, sinks: Sequence[str], parameters: EventParameters
    ) -> None:
        self._database, self._sinks = database, sinks
        self._source, self._time_zone = parameters.source_name(), parameters.zone_info()

    def add(self, connection: sqlite3.Connection, entries: Sequence[Entry]) -> None:
        """As part of the transaction that stores the same entries."""
        if not (self._sinks and entries):
            return
        (last,) = connection.execute("SELECT last_message FROM store").fetchone()
        texts = (self._encode(number, entry) for number, entry in enumerate(entries, last + 1))
        rows = ((sink, text) for text in texts for sink in self._sinks)
        connection.executemany("INSERT INTO outbox VALUES (NULL, ?, ?)", rows)
        connection.execute("UPDATE store SET last_message = ?", (last + len(entries),))

    def oldest(self, sink: str, count: int) -> list[tuple[int, str]]:
        """Each one's row and JSON."""
        with self._database.reading() as connection:
            query = "SELECT id, json FROM outbox WHERE sink = ? ORDER BY id LIMIT ?"
            return connection.execute(query, (sink, count)).fetchall()

    def remove(self, sink: str, last_row: int) -> None:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM outbox WHERE sink = ? AND id <= ?", (sink, last_row))

    def _encode(self, number: int, entry: Entry) -> str:
        message = {
            "id": f"{self._database.id}-{number}",
            "source": self._source,
            "time": iso_time(entry.time, self._time_zone),
            "stamp": round(entry.value.stamp, 6),
            **_content(entry),
        }
        return json.dumps(message, separators=(",", ":"))


def _content(entry: Entry) -> dict[str, Any]:
    value = entry.value
    if isinstance(value, Occupancy):
        zone = None if value.zone == WHOLE_VIEW else value.zone.name
        return {"type": "occupancy", "zone": zone, "count": value.people}
    if isinstance(value, PersonStates):
        return {"type": "people", "people": _people(value)}
    x, y, _ = value.position
    who = {"track_id": value.track_id, "x": round(x, 3), "y": round(y, 3)}
    if isinstance(value, Alert):
        return {"type": "alert", "alert": value.alert, "fall": value.fall, **who}
    return _zone_event(value, entry.interrupted) | who


def _zone_event(event: ZoneEvent, interrupted: bool) -> dict[str, Any]:
    kind = "crossing" if event.event in (FORWARD, BACKWARD) else "visit"
    stay = {"stay": round(event.stay, 3), "interrupted": interrupted}
    content = {"type": kind, "zone": event.zone, "event": event.event}
    return content | stay if event.event == LEAVE else content


def _people(people: PersonStates) -> list[dict[str, Any]]:
    tracks = people.tracks
    columns = tracks.ids, tracks.positions.round(3), tracks.velocities.round(3)
    rows = zip(people.postures, *(column.tolist() for column in columns), strict=True)
    return [
        {"id": person, "x": x, "y": y, "vx": vx, "vy": vy, "posture": posture}
        for posture, person, (x, y, _), (vx, vy, _) in rows
    ]
