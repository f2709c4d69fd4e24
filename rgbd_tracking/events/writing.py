"""Puts a batch into the store. An event, its totals and its messages share one transaction."""

import sqlite3

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.zones import (
    BACKWARD,
    ENTER,
    FORWARD,
    LEAVE,
    LINE,
    POLYGON,
    ZoneEvent,
)
from rgbd_tracking.events.batch import Batch, Entry, Occupancy, Presence, Rename, ZoneKey
from rgbd_tracking.events.database import QUARTER
from rgbd_tracking.events.heat import cells_of, decode_cells, encode_cells, sum_cells
from rgbd_tracking.events.outbox import Outbox

_COLUMNS = {ENTER: "entered", LEAVE: '"left"', FORWARD: "forward", BACKWARD: "backward"}
_ADD_TOTALS = """
INSERT INTO totals VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (quarter, zone) DO UPDATE SET
    entered = entered + excluded.entered, "left" = "left" + excluded."left",
    forward = forward + excluded.forward, backward = backward + excluded.backward,
    seconds = seconds + excluded.seconds,
    person_seconds = person_seconds + excluded.person_seconds, peak = max(peak, excluded.peak)
"""
_MOVE_COUNTS = """
UPDATE zones SET (entered, "left", forward, backward) = (
    SELECT zones.entered + entered, zones."left" + "left", zones.forward + forward,
        zones.backward + backward
    FROM zones AS other WHERE id = ?
) WHERE id = ?
"""
_NOBODY = Presence()


class BatchWriter:
    """Lasts for one transaction on `connection`."""

    def __init__(self, connection: sqlite3.Connection, outbox: Outbox) -> None:
        self._connection, self._execute, self._outbox = connection, connection.execute, outbox
        self._zone_ids: dict[ZoneKey, int] = {}

    def write(self, batch: Batch) -> None:
        for entry in batch.entries:
            if isinstance(entry, Rename):
                self._rename(entry)
            elif isinstance(entry.value, ZoneEvent):
                self._add_event(entry, entry.value)
            elif isinstance(entry.value, Alert):
                self._add_alert(entry.time, entry.value)
        messages = [entry for entry in batch.entries if isinstance(entry, Entry)]
        self._outbox.add(self._connection, messages)
        for (quarter, zone), presence in batch.presence.items():
            self._add_totals(quarter, self._zone_id(zone), presence=presence)
        for quarter, seconds in batch.heat.items():
            stored = self._execute("SELECT cells FROM heat WHERE quarter = ?", (quarter,))
            cells = sum_cells([cells_of(seconds), *(decode_cells(blob) for (blob,) in stored)])
            self._execute("REPLACE INTO heat VALUES (?, ?)", (quarter, encode_cells(cells)))
        if batch.last:
            self._execute("UPDATE store SET last_time = ?, last_stamp = ?", batch.last)

    def close_stays(self) -> None:
        """Whoever is still in a polygon leaves it, as of the last frame that was stored."""
        time, stamp = self._execute("SELECT last_time, last_stamp FROM store").fetchone()
        stays = "SELECT name, track_id, time, x, y FROM open_stays JOIN zones ON zone = zones.id"
        batch, emptied = Batch(), {}
        for name, person, since, x, y in self._execute(stays).fetchall():
            event = ZoneEvent(stamp, name, person, LEAVE, (x, y, 0.0), max(time - since, 0.0))
            batch.entries.append(Entry(max(time, since), event, interrupted=True))
            emptied[name] = Entry(time, Occupancy(stamp, zone_of(event), 0))
        batch.entries += emptied.values()
        self.write(batch)

    def _add_event(self, entry: Entry, event: ZoneEvent) -> None:
        zone, (x, y, _) = self._zone_id(zone_of(event)), event.position
        person, column = event.track_id, _COLUMNS[event.event]
        stay = event.stay if event.event == LEAVE else None
        self._execute(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (entry.time, event.stamp, zone, person, event.event, x, y, stay, entry.interrupted),
        )
        self._execute(f"UPDATE zones SET {column} = {column} + 1 WHERE id = ?", (zone,))
        self._add_totals(int(entry.time // QUARTER), zone, event.event)
        if event.event == ENTER:
            row = zone, person, entry.time, x, y
            self._execute("REPLACE INTO open_stays VALUES (?, ?, ?, ?, ?)", row)
        elif event.event == LEAVE:
            self._execute("DELETE FROM open_stays WHERE zone = ? AND track_id = ?", (zone, person))

    def _add_alert(self, time: float, alert: Alert) -> None:
        row = time, alert.stamp, alert.track_id, alert.alert, *alert.position[:2], alert.fall
        self._execute("INSERT INTO alerts VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row)

    def _rename(self, rename: Rename) -> None:
        """The zone's row takes the name, and anything that a deleted zone counted under it.

        The old name gets an empty row, by which MQTT knows to delete its retained states.
        """
        query = "SELECT id, kind FROM zones WHERE name = ?"
        for zone, kind in self._execute(query, (storable(rename.old),)).fetchall():
            self._merge(self._zone_id(ZoneKey(rename.new, kind)), into=zone)
            self._execute("UPDATE zones SET name = ? WHERE id = ?", (storable(rename.new), zone))
            self._zone_ids.clear()
            self._zone_id(ZoneKey(rename.old, kind))

    def _merge(self, zone: int, into: int) -> None:
        totals = self._execute("SELECT * FROM totals WHERE zone = ?", (zone,)).fetchall()
        self._connection.executemany(_ADD_TOTALS, [(row[0], into, *row[2:]) for row in totals])
        self._execute("DELETE FROM totals WHERE zone = ?", (zone,))
        self._execute("UPDATE events SET zone = ? WHERE zone = ?", (into, zone))
        self._execute(_MOVE_COUNTS, (zone, into))
        self._execute("DELETE FROM zones WHERE id = ?", (zone,))

    def _add_totals(
        self, quarter: int, zone: int, event: str = "", presence: Presence = _NOBODY
    ) -> None:
        counts = (event == each for each in _COLUMNS)
        row = quarter, zone, *counts, presence.seconds, presence.person_seconds, presence.peak
        self._execute(_ADD_TOTALS, row)

    def _zone_id(self, zone: ZoneKey) -> int:
        if zone not in self._zone_ids:
            key = storable(zone.name), zone.kind
            self._execute("INSERT OR IGNORE INTO zones (name, kind) VALUES (?, ?)", key)
            found = self._execute("SELECT id FROM zones WHERE name = ? AND kind = ?", key)
            (self._zone_ids[zone],) = found.fetchone()
        return self._zone_ids[zone]


def zone_of(event: ZoneEvent) -> ZoneKey:
    return ZoneKey(event.zone, POLYGON if event.event in (ENTER, LEAVE) else LINE)


def storable(name: str) -> str:
    """With what UTF-8 cannot hold spelt out, as in \\udcff."""
    return name.encode(errors="backslashreplace").decode()
