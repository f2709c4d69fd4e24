"""Puts results into the tables that `track` and the tracker node both write."""

from collections.abc import Callable, Sequence

from rgbd_tracking.data.results import CurrentFrame, FinalFrame
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.io.tables import results
from rgbd_tracking.io.tables.writing import track_lines


class ResultTables:
    """`write` takes a table's name, a stamp and lines. With none, no line is made."""

    def __init__(self, write: Callable[[str, float, str], object] | None) -> None:
        self._write = write

    def add_current(self, frame: CurrentFrame) -> None:
        if self._write:
            stamp = frame.tracks.stamp
            self._write(results.ONLINE, stamp, track_lines(frame.tracks))
            self._write(results.PEOPLE, stamp, results.people_lines(frame.people()))

    def add_final(self, frame: FinalFrame) -> None:
        if self._write:
            self._write(results.FINAL, frame.tracks.stamp, track_lines(frame.tracks))
            if (groups := frame.groups()).groups:
                self._write(results.GROUPS, groups.stamp, results.group_lines(groups))
        self.add_events(frame.events)

    def add_events(self, events: Sequence[ZoneEvent]) -> None:
        if self._write and events:
            self._write(results.EVENTS, events[0].stamp, results.event_lines(events))
