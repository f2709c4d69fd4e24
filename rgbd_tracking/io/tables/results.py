"""The tables that `track` and the tracker node write. A new one is one more entry in `TABLES`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.results import CurrentFrame, FinalFrame, Results
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.io.output_folder import OutputFile, csv_file
from rgbd_tracking.io.tables.log import TableLog
from rgbd_tracking.io.tables.writing import TRACKS_HEADER, frame_lines, text_cell, track_lines


@dataclass(frozen=True)
class ResultTable:
    """Each row begins with a stamp of six decimals."""

    name: str
    header: str
    source: Literal["current", "final", "events"]
    """Whether `lines` takes each `CurrentFrame`, each `FinalFrame`, or a list of `ZoneEvent`."""
    lines: Callable[[Any], str]

    @cached_property
    def file(self) -> OutputFile:
        return csv_file(self.name, self.header)


def people_lines(people: PersonStates) -> str:
    """One frame. If nobody is in it, that is the stamp alone. An unknown heading is empty."""
    tracks, stamp = people.tracks, f"{people.stamp:.6f}"
    if not len(tracks):
        return frame_lines(PEOPLE.header, people.stamp, [])
    columns = (
        *(tracks.ids, tracks.positions.round(4), tracks.heights, people.headings),
        *(people.ages, people.probabilities, people.covariances),
    )
    rows = zip(people.postures, *(column.tolist() for column in columns), strict=True)
    return (
        "".join(
            f"{stamp},{person},{x:.4f},{y:.4f},{posture},{height:.4f},{heading:.4f},{age:.4f},"
            f"{probability:.4f},{xx:.4g},{xy + 0.0:.4g},{yy:.4g}\n"
            for posture, person, (x, y, _), height, heading, age, probability, (
                (xx, xy),
                (_, yy),
            ) in rows
        )
        .replace("-0.0000,", "0.0000,")
        .replace(",nan,", ",,")
    )


def prediction_lines(predictions: Predictions) -> str:
    """One frame: a row for each person and horizon. If nobody is in it, the stamp alone."""
    # Commands that write no results should not wait for Numba.
    from rgbd_tracking.io.tables.prediction_rows import prediction_rows

    if not len(predictions.ids):
        return frame_lines(PREDICTIONS.header, predictions.stamp, [])
    return prediction_rows(predictions)


def group_lines(groups: Groups) -> str:
    """One frame: a row for each member."""
    stamp = f"{groups.stamp:.6f}"
    return "".join(
        f"{stamp},{group.id},{person}\n" for group in groups.groups for person in group.track_ids
    )


def event_lines(events: Iterable[ZoneEvent]) -> str:
    return "".join(
        f"{each.stamp:.6f},{text_cell(each.zone)},{each.track_id},{each.event}\n" for each in events
    )


def alert_lines(alerts: Iterable[Alert]) -> str:
    lines = []
    for each in alerts:
        x, y = (round(value, 4) + 0.0 for value in each.position[:2])
        lines.append(f"{each.stamp:.6f},{each.track_id},{each.alert},{x:.4f},{y:.4f}\n")
    return "".join(lines)


TABLES = (
    ONLINE := ResultTable("online.csv", TRACKS_HEADER, "current", lambda f: track_lines(f.tracks)),
    FINAL := ResultTable("tracks.csv", TRACKS_HEADER, "final", lambda f: track_lines(f.tracks)),
    PEOPLE := ResultTable(
        "people.csv",
        "stamp,track_id,x,y,posture,height,heading,age,probability,cov_xx,cov_xy,cov_yy",
        "current",
        lambda frame: people_lines(frame.people()),
    ),
    PREDICTIONS := ResultTable(
        "predictions.csv",
        "stamp,track_id,ahead,x,y,cov_xx,cov_xy,cov_yy",
        "current",
        lambda frame: prediction_lines(frame.predictions()),
    ),
    GROUPS := ResultTable(
        "groups.csv", "stamp,group_id,track_id", "final", lambda frame: group_lines(frame.groups())
    ),
    EVENTS := ResultTable("events.csv", "stamp,zone,track_id,event", "events", event_lines),
    ResultTable(
        "alerts.csv", "stamp,track_id,alert,x,y", "current", lambda f: alert_lines(f.alerts)
    ),
)
RESULT_FILES = tuple(table.file for table in TABLES)


class ResultTables(TableLog):
    """Writes every table at the path that `path_of` gives it. With None, no row is even made."""

    def __init__(self, path_of: Callable[[OutputFile], Path] | None) -> None:
        super().__init__({t.name: (path_of(t.file), t.header) for t in TABLES} if path_of else {})
        self._has_headers = False

    def write_headers(self) -> None:
        """Create the files now, rather than with the first frame."""
        self._has_headers = True
        for name in self.tables:
            self.add(name, 0.0, "")

    def add_results(self, results: Results) -> None:
        if results.current:
            self.add_current(results.current)
        for frame in results.final:
            self.add_final(frame)
        self.add_events(results.last_events)

    def add_current(self, frame: CurrentFrame) -> None:
        self._add_from("current", frame.tracks.stamp, frame)

    def add_final(self, frame: FinalFrame) -> None:
        self._add_from("final", frame.tracks.stamp, frame)
        self.add_events(frame.events)

    def add_events(self, events: Sequence[ZoneEvent]) -> None:
        if events:
            self._add_from("events", events[0].stamp, events)

    def _add_from(self, source: str, stamp: float, value: Any) -> None:
        if not self._has_headers:
            self.write_headers()
        for table in TABLES if self.tables else ():
            if table.source == source and (lines := table.lines(value)):
                self.add(table.name, stamp, lines)
