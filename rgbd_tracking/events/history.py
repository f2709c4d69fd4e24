"""Answers questions about what is in the store."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from rgbd_tracking.base.limits import MAX_STAMP
from rgbd_tracking.events.batch import VIEW
from rgbd_tracking.events.database import QUARTER, Database
from rgbd_tracking.events.heat import CELL, decode_cells, sum_cells
from rgbd_tracking.events.times import Period, iso_time, quarters_of

STAY_EDGES = (0, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
"""Seconds at which the bins of `StaySummary.histogram` begin. The last has no end."""

_PAGE = 2000
"""Rows that are read at once, so that a slow download keeps no transaction open."""
_COUNTS = """
SELECT name, kind, sum(totals.entered), sum(totals."left"), sum(totals.forward),
    sum(totals.backward), sum(seconds), sum(person_seconds) / sum(seconds), max(peak)
FROM totals JOIN zones ON zone = zones.id WHERE quarter >= ? AND quarter < ?
GROUP BY zone ORDER BY name, kind
"""
_EVENTS = """
SELECT events.id, time, stamp, name, track_id, event, x, y, stay, interrupted
FROM events JOIN zones ON zone = zones.id
WHERE time >= ? AND time < ? AND (time, events.id) > (?, ?) ORDER BY time, events.id LIMIT ?
"""


@dataclass(frozen=True)
class ZoneTotals:
    """All that has ever been counted in a zone. The limit on the file's size leaves it whole."""

    zone: str
    kind: str
    entered: int
    left: int
    forward: int
    backward: int


@dataclass(frozen=True)
class PeriodCounts:
    """One zone in one local hour or day. The zone "" of kind "view" is all that is in view."""

    start: float
    end: float
    local_start: str
    """As in 2025-10-26T01:00+01:00: show this, as a browser may be in another time zone."""
    zone: str
    kind: str
    entered: int
    left: int
    forward: int
    backward: int
    seconds: float
    """For how much of the period frames came."""
    mean_occupancy: float | None
    """Over those seconds. None if there were none."""
    peak_occupancy: int


@dataclass(frozen=True)
class StaySummary:
    """The stays that ended in one polygon, in seconds. Interrupted ones are only counted."""

    zone: str
    finished: int
    interrupted: int
    mean: float | None
    median: float | None
    longest: float | None
    histogram: list[int]
    """See `STAY_EDGES`."""


@dataclass(frozen=True)
class HeatMap:
    """The squares of the floor that anyone has been in. `cell` is their side in metres."""

    cell: float
    x: list[float]
    y: list[float]
    """Of the centres, in the world."""
    seconds: list[float]


@dataclass(frozen=True)
class StoredEvent:
    id: int
    time: float
    stamp: float
    zone: str
    track_id: int
    event: str
    x: float
    y: float
    stay: float | None
    interrupted: int
    """1 for a `leave` because tracking ended or the zone changed."""


@dataclass(frozen=True)
class StoredAlert:
    id: int
    local_time: str
    time: float
    stamp: float
    track_id: int
    alert: str
    x: float
    y: float
    fall: int
    """Shared by a `fallen` and the `recovered` that follows it. It starts at 1 in each run."""


class EventHistory:
    """Any thread may ask. Each answer reads the disk, so do not ask in an event loop.

    Times are seconds since 1970 UTC, from `start` up to but not including `end`; the defaults ask
    for everything. `dataclasses.asdict` turns each answer into what `json.dumps` takes. Zones'
    names are users' text, and include those of zones that have been deleted.
    """

    def __init__(self, database: Database, zone: tzinfo | None, now: Callable[[], float]) -> None:
        self._database, self.time_zone, self._now = database, zone, now

    def midnight(self, days_ago: int = 0) -> float:
        """When today began in local time, or an earlier day: 6 gives the last seven days."""
        quarter = int(self._now() // QUARTER)
        for _ in range(days_ago + 1):
            quarter = quarters_of(quarter, "day", self.time_zone).start - 1
        return (quarter + 1) * QUARTER

    def totals(self) -> list[ZoneTotals]:
        """In order of name."""
        query = 'SELECT name, kind, entered, "left", forward, backward FROM zones WHERE kind != ?'
        with self._database.reading() as connection:
            return [ZoneTotals(*row) for row in connection.execute(f"{query} ORDER BY 1", (VIEW,))]

    def counts(self, by: Period, start: float = 0, end: float = MAX_STAMP) -> list[PeriodCounts]:
        """Counts and occupancy for each whole period that overlaps the range, oldest first.

        A period in which no frame came is left out: nothing is known of it, not even a zero.
        """
        counts = []
        with self._database.reading() as connection:
            for quarters in self._periods(connection, by, _quarters(start, end)):
                begins, ends = quarters.start * QUARTER, quarters.stop * QUARTER
                label = iso_time(begins, self.time_zone, "minutes")
                rows = connection.execute(_COUNTS, (quarters.start, quarters.stop))
                counts += [PeriodCounts(begins, ends, label, *row) for row in rows]
        return counts

    def stays(self, start: float = 0, end: float = MAX_STAMP) -> list[StaySummary]:
        """For each polygon that someone left in the range, in order of name."""
        with self._database.reading() as connection:
            names = connection.execute("SELECT id, name FROM zones ORDER BY name").fetchall()
            rows = connection.execute(
                "SELECT zone, stay, interrupted FROM events "
                "WHERE stay IS NOT NULL AND time >= ? AND time < ?",
                (start, end),
            )
            stays = np.fromiter(rows, [("zone", int), ("seconds", float), ("interrupted", bool)])
        by_zone = ((name, stays[stays["zone"] == zone]) for zone, name in names)
        return [_summary(name, own) for name, own in by_zone if len(own)]

    def heat_map(self, start: float = 0, end: float = MAX_STAMP) -> HeatMap:
        """Over the quarters of an hour that overlap the range."""
        quarters = _quarters(start, end)
        with self._database.reading() as connection:
            query = "SELECT cells FROM heat WHERE quarter >= ? AND quarter < ?"
            blobs = connection.execute(query, (quarters.start, quarters.stop))
            cells = sum_cells(decode_cells(blob) for (blob,) in blobs)
        x, y = (((cells[axis] + 0.5) * CELL).tolist() for axis in ("column", "row"))
        return HeatMap(CELL, x, y, cells["seconds"].astype(float).round(2).tolist())

    def alerts(
        self, start: float = 0, end: float = MAX_STAMP, limit: int | None = 100
    ) -> list[StoredAlert]:
        """Newest first. Who is down at this moment is in `CurrentFrame.fallen`."""
        query = "SELECT * FROM alerts WHERE time >= ? AND time < ? ORDER BY id DESC LIMIT ?"
        with self._database.reading() as connection:
            rows = connection.execute(query, (start, end, -1 if limit is None else limit))
            return [
                StoredAlert(number, iso_time(time, self.time_zone), time, *rest)
                for number, time, *rest in rows
            ]

    def events(self, start: float = 0, end: float = MAX_STAMP) -> Iterator[StoredEvent]:
        """Every crossing, entry and exit, oldest first. There may be millions."""
        after = -math.inf, 0
        while True:
            with self._database.reading() as connection:
                values = max(start, after[0]), end, *after, _PAGE
                page = [StoredEvent(*row) for row in connection.execute(_EVENTS, values)]
            yield from page
            if len(page) < _PAGE:
                return
            after = page[-1].time, page[-1].id

    def _periods(
        self, connection: sqlite3.Connection, by: Period, wanted: range
    ) -> Iterator[range]:
        query = "SELECT min(quarter) FROM totals WHERE quarter >= ?"
        after = quarters_of(wanted.start, by, self.time_zone).start
        while (found := connection.execute(query, (after,)).fetchone()[0]) is not None:
            period = quarters_of(found, by, self.time_zone)
            if period.start >= wanted.stop:
                return
            yield period
            after = period.stop


def _quarters(start: float, end: float) -> range:
    first, last = (min(max(0, each), MAX_STAMP) / QUARTER for each in (start, end))
    return range(math.floor(first), math.ceil(last))


def _summary(name: str, stays: np.ndarray) -> StaySummary:
    seconds = stays["seconds"][~stays["interrupted"]]
    mean, median, longest = (
        float(measure(seconds)) if len(seconds) else None
        for measure in (np.mean, np.median, np.max)
    )
    histogram = np.histogram(seconds, (*STAY_EDGES, np.inf))[0].tolist()
    interrupted = len(stays) - len(seconds)
    return StaySummary(name, len(seconds), interrupted, mean, median, longest, histogram)
