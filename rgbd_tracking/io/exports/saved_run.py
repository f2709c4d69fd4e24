"""Reads back the tables that `track` or a node of any release left in a folder."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.text import quoted
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS
from rgbd_tracking.data.groups import Group, Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import UNKNOWN
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.io.sequences.saved import saved_beside
from rgbd_tracking.io.tables.header import METRES, Column
from rgbd_tracking.io.tables.reading import POSITION, STAMP, checked_position
from rgbd_tracking.io.tables.recovery import files_of
from rgbd_tracking.io.tables.results import FINAL, GROUPS, PEOPLE, ResultTable
from rgbd_tracking.io.tables.rows import SortedTable

_ID = Column(("track_id",), required=True)
_TRACK_COLUMNS = (
    *(STAMP, _ID, *POSITION),
    *(Column((name,)) for name in ("vx", "vy", "vz")),
    Column(("state",), required=True, numeric=False),
)
_PEOPLE_COLUMNS = (
    *(STAMP, _ID, Column(("posture",), numeric=False), Column(("height",), units=METRES)),
    *(Column((name,)) for name in ("heading", "age", "probability", "cov_xx", "cov_xy", "cov_yy")),
)
_GROUP_COLUMNS = STAMP, Column(("group_id",), required=True), _ID
_UNKNOWN_PERSON = UNKNOWN, DEFAULT_HEIGHT, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0

Rows = list[tuple[Any, ...]]


class SavedRun:
    """`path` is a result folder, which stands for its final tracks, or a table of tracks."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        self.folder = path if path.is_dir() else path.parent
        self.files = self._files(FINAL) if path.is_dir() else [path]
        if not self.files and not (path / FINAL.name).is_file():
            raise InputError(f"{path}: has no {FINAL.name}; give the --out folder of `track`")
        self.files = self.files or [path / FINAL.name]
        self._tracks = _Table(self.files, _TRACK_COLUMNS, _complete_track)
        self.stamps = np.array([stamp for stamp, _ in self._tracks])
        if not len(self.stamps):
            raise InputError(f"{self.files[-1]}: has no frames")
        self.sequence = saved_beside(self.files[-1])
        if self.sequence and not self.sequence.info.has_stamps(self.stamps):
            warn(f"{self.folder}: its sequence.json is of another run, and is not used")
            self.sequence = None

    @cached_property
    def rate(self) -> float:
        """In Hz. A single frame is given 1."""
        if self.sequence:
            return self.sequence.info.rate
        return float(1 / np.median(np.diff(self.stamps))) if len(self.stamps) > 1 else 1.0

    def frame_numbers(self) -> list[int]:
        """From 0 for each stamp, with a number left out for each frame that was dropped."""
        if self.sequence:
            return np.rint(self.stamps * self.rate).astype(int).tolist()
        steps = np.rint(np.diff(self.stamps) * self.rate).clip(1).astype(int)
        return [0, *np.cumsum(steps).tolist()]

    def tracks(self) -> Iterator[Tracks]:
        """Stream the frames in order of time. Everyone has the default size."""
        for stamp, rows in self._tracks:
            values = np.array([row[:8] for row in rows], float).reshape(-1, 8)
            ids, count = values[:, 0].astype(np.int64), len(rows)
            if len(repeated := np.flatnonzero(np.diff(ids) == 0)):
                where = f"{self.files[-1]}, line {rows[repeated[0] + 1][-1]}"
                raise InputError(f"{where}: track {ids[repeated[0]]} has this stamp twice")
            indices = np.where(values[:, 7] > 0, np.arange(count), -1)
            sizes = np.full(count, DEFAULT_RADIUS), np.full(count, DEFAULT_HEIGHT)
            yield Tracks(stamp, ids, values[:, 1:4], values[:, 4:7], indices, *sizes)

    def people(self) -> Iterator[PersonStates]:
        """`tracks`, each with the last that people.csv says of it, if there is that table."""
        table = _Table(self._files(PEOPLE), _PEOPLE_COLUMNS, _complete_person)
        known: dict[int, tuple[Any, ...]] = {}
        for tracks, rows in zip(self.tracks(), table.rows_at(self.stamps), strict=True):
            known |= {row[0]: row[1:-1] for row in rows}
            states = [known.get(person, _UNKNOWN_PERSON) for person in tracks.ids.tolist()]
            values = np.array([state[1:] for state in states], float).reshape(-1, 7)
            tracks.heights[:], covariances = values[:, 0], values[:, [4, 5, 5, 6]].reshape(-1, 2, 2)
            postures, (headings, ages, probabilities) = [s[0] for s in states], values[:, 1:4].T
            yield PersonStates(tracks, tuple(postures), headings, ages, probabilities, covariances)

    def groups(self) -> Iterator[Groups]:
        """For each stamp, who is with whom. The table holds nothing else of a group."""
        table = _Table(self._files(GROUPS), _GROUP_COLUMNS, lambda *ids: tuple(map(_id, ids)))
        for stamp, rows in zip(self.stamps.tolist(), table.rows_at(self.stamps), strict=True):
            groups = (
                Group(group, tuple(row[1] for row in members), np.zeros((0, 3)), np.zeros(3), 0.0)
                for group, members in groupby(rows, itemgetter(0))
            )
            yield Groups(stamp, tuple(groups))

    def _files(self, table: ResultTable) -> list[Path]:
        """Under the name that the newest run used, with the older parts that a node split off."""
        files = files_of(self.folder, table)
        return [path for path in files if path.stem.split("-")[0] == files[-1].stem.split("-")[0]]


class _Table:
    """One table, which may be split among several files."""

    def __init__(
        self, paths: list[Path], columns: Sequence[Column], complete: Callable[..., tuple[Any, ...]]
    ) -> None:
        self._parts = [SortedTable(path, columns, complete) for path in paths]

    def __iter__(self) -> Iterator[tuple[float, Rows]]:
        frames = heapq.merge(*(part.frames() for part in self._parts), key=itemgetter(0))
        for stamp, parts in groupby(frames, itemgetter(0)):
            yield stamp, sorted(row for _, rows in parts for row in rows)

    def rows_at(self, stamps: np.ndarray) -> Iterator[Rows]:
        frames = iter(self)
        frame = next(frames, None)
        for stamp in stamps.tolist():
            while frame and frame[0] < stamp:
                frame = next(frames, None)
            yield frame[1] if frame and frame[0] == stamp else []


def _complete_track(person: Any, x: Any, y: Any, z: Any, *rest: Any) -> tuple[Any, ...]:
    *velocity, state = rest
    if (state or "").lower() not in ("observed", "occluded"):
        raise InputError(f"state must be observed or occluded, not {quoted(state or '')}")
    is_observed = state.lower() == "observed"
    return _id(person), *checked_position(x, y, z), *(v or 0.0 for v in velocity), is_observed


def _complete_person(person: Any, *values: Any) -> tuple[Any, ...]:
    pairs = zip(values, _UNKNOWN_PERSON, strict=True)
    return _id(person), *(default if value is None else value for value, default in pairs)


def _id(value: float | None) -> int:
    if value is None or not (value.is_integer() and 0 <= value < 2**53):
        raise InputError("an id must be a whole number that is not negative")
    return int(value)
