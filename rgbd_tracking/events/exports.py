"""The store's contents as CSV, in which users' names stay text."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

from rgbd_tracking.base.limits import MAX_STAMP
from rgbd_tracking.data.zones import LINE, POLYGON
from rgbd_tracking.events.history import EventHistory
from rgbd_tracking.events.times import Period, iso_time
from rgbd_tracking.io.tables.writing import text_cell

_Rows = Iterator[Iterable[object]]
_LINES_AT_ONCE = 1000


def export_csv(
    history: EventHistory, name: str, start: float = 0, end: float = MAX_STAMP
) -> Iterator[str]:
    """One of `EXPORTS`, in pieces that a server can stream as UTF-8. Times are local."""
    header, rows = EXPORTS[name]
    yield f"{header}\n"
    lines = (",".join(map(_cell, row)) + "\n" for row in rows(history, start, end))
    while piece := "".join(islice(lines, _LINES_AT_ONCE)):
        yield piece


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 3) + 0.0:.3f}"
    return "" if value is None else str(value)


def _counts(by: Period, history: EventHistory, start: float, end: float) -> _Rows:
    """A count that the kind of zone does not have is an empty cell."""
    for row in history.counts(by, start, end):
        visits = (row.entered, row.left) if row.kind == POLYGON else (None, None)
        crossings = (row.forward, row.backward) if row.kind == LINE else (None, None)
        people = (None, None) if row.kind == LINE else (row.mean_occupancy, row.peak_occupancy)
        zone = text_cell(row.zone), row.kind
        yield row.local_start, *zone, *visits, *crossings, *people, row.seconds


def _events(history: EventHistory, start: float, end: float) -> _Rows:
    for row in history.events(start, end):
        when = iso_time(row.time, history.time_zone), f"{row.stamp:.6f}"
        yield *when, text_cell(row.zone), row.track_id, row.event, row.x, row.y


def _stays(history: EventHistory, start: float, end: float) -> _Rows:
    for row in history.events(start, end):
        if row.stay is not None:
            times = (iso_time(each, history.time_zone) for each in (row.time - row.stay, row.time))
            yield *times, text_cell(row.zone), row.track_id, row.stay, row.interrupted


def _alerts(history: EventHistory, start: float, end: float) -> _Rows:
    for row in reversed(history.alerts(start, end, limit=None)):
        yield row.local_time, f"{row.stamp:.6f}", row.track_id, row.alert, row.x, row.y


def _heat(history: EventHistory, start: float, end: float) -> _Rows:
    heat = history.heat_map(start, end)
    return zip(heat.x, heat.y, heat.seconds, strict=True)


_COUNTS = "start,zone,kind,entered,left,forward,backward,mean_occupancy,peak_occupancy,seconds"
EXPORTS: dict[str, tuple[str, Callable[[EventHistory, float, float], _Rows]]] = {
    "hours": (_COUNTS, partial(_counts, "hour")),
    "days": (_COUNTS, partial(_counts, "day")),
    "events": ("time,stamp,zone,track_id,event,x,y", _events),
    "stays": ("entered,left,zone,track_id,seconds,interrupted", _stays),
    "alerts": ("time,stamp,track_id,alert,x,y", _alerts),
    "heat": ("x,y,seconds", _heat),
}
"""Each table's header and rows, by name."""
