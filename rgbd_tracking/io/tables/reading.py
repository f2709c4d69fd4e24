"""Reads tables of detections, tracks and truth."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.limits import MAX_COORDINATE
from rgbd_tracking.base.text import has_legacy_bytes, quoted, shortened
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS, Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.tables.header import METRES, SECONDS, Column, find_header
from rgbd_tracking.io.tables.rows import SortedTable
from rgbd_tracking.io.tables.writing import unescaped

STAMP = Column(("stamp", "timestamp", "time", "t"), required=True, units=SECONDS)
POSITION = tuple(Column((axis,), required=axis != "z", units=METRES) for axis in "xyz")
_DETECTION_COLUMNS = (
    STAMP,
    *POSITION,
    Column(("score", "confidence")),
    Column(("radius",), units=METRES),
    Column(("height",), units=METRES),
)
_LABEL_COLUMNS = (
    STAMP,
    Column(("track_id", "id"), required=True, numeric=False),
    *POSITION,
    Column(("ignore",), numeric=False),
)
_FLAGS = dict.fromkeys(["1", "true", "yes"], True) | dict.fromkeys(["0", "false", "no"], False)


def read_detections(path: str | Path) -> list[Detections]:
    """The frames of a table with the columns stamp, x, y, and perhaps z, score, radius, height."""
    return list(TableRecording(Path(path)).detections())


def read_labels(path: str | Path) -> list[Labels]:
    """The frames of a table of truth or tracks: stamp, track_id, x, y, and perhaps z, ignore."""
    return list(LabelsTable(Path(path)))


def has_header(path: Path) -> bool:
    """Whether a file names the columns that every table has."""
    with suppress(InputError):
        return bool(find_header(path, (STAMP, *POSITION)))
    return False


class TableRecording(Recording):
    """A detections table of any length."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._table = SortedTable(path, _DETECTION_COLUMNS, self._complete)
        if odd := self.counters["scores_outside_0_to_1"]:
            self.warnings.append(f"{path}: {odd} scores are not probabilities, from 0 to 1")

    def __iter__(self) -> Iterator[Capture]:
        return (Capture(frame.stamp, detections=frame) for frame in self.detections())

    def detections(self) -> Iterator[Detections]:
        """Stream the frames in order of time."""
        for stamp, rows in self._table.frames():
            values = np.array(rows, dtype=float).reshape(-1, len(_DETECTION_COLUMNS))
            yield Detections(stamp, values[:, :3].copy(), *values[:, 3:6].T.copy())

    def describe(self) -> list[str]:
        table, (first, last) = self._table, self._table.span
        rate = f", {(table.frame_count - 1) / (last - first):.3g} Hz" if last > first else ""
        return [
            f"{self._path}: a table of {table.row_count} detections",
            f"{table.frame_count} frames from {first:.6f} to {last:.6f} s{rate}",
        ]

    def capture_count(self) -> int:
        return self._table.frame_count

    def _complete(
        self, x: Any, y: Any, z: Any, score: Any, radius: Any, height: Any
    ) -> tuple[float, ...]:
        if score is None:
            score = 1.0
        elif not 0 <= score <= 1:
            self.counters["scores_outside_0_to_1"] += 1
        radius = DEFAULT_RADIUS if radius is None else radius
        height = DEFAULT_HEIGHT if height is None else height
        if not (0 < radius <= MAX_COORDINATE and 0 < height <= MAX_COORDINATE):
            raise InputError(f"radius and height must be positive and within {MAX_COORDINATE:g} m")
        return *checked_position(x, y, z), score, radius, height


class LabelsTable:
    """A table of truth or tracks of any length. Each iteration streams its frames afresh."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._table = SortedTable(path, _LABEL_COLUMNS, _complete_label)
        self._check_spelling()

    def __iter__(self) -> Iterator[Labels]:
        for stamp, rows in self._table.frames():
            self._check_unique(rows)
            values = np.array([row[1:5] for row in rows], dtype=float).reshape(-1, 4)
            ids = tuple(row[0] for row in rows)
            yield Labels(stamp, ids, values[:, :3].copy(), values[:, 3] > 0)

    def _check_spelling(self) -> None:
        """Ids are exact text, but two that look alike were probably meant as one."""
        first: dict[str, str] = {}
        pairs, legacy, is_unicode = [], [], False
        for name, line in self._table.distinct(1):
            place = f"{shortened(name, 40)!a} (line {line})"
            if (earlier := first.setdefault(_normalised(name), place)) != place:
                pairs.append(f"{earlier} and {place}")
            legacy += [place] * has_legacy_bytes(name)
            is_unicode |= not (name.isascii() or has_legacy_bytes(name))
        if legacy and is_unicode:
            warn(f"{self._path}: mixes encodings, so {legacy[0]} may be another id misspelt")
        if pairs:
            more = f", and {len(pairs) - 3} more" if pairs[3:] else ""
            warn(
                f"{self._path}: ids that differ only in letter case, Unicode form, spaces or zeros "
                f"count as different people: {'; '.join(pairs[:3])}{more}"
            )

    def _check_unique(self, rows: list[tuple[Any, ...]]) -> None:
        lines: dict[str, int] = {}
        for name, *_, ignored, line in rows:
            if not ignored and lines.setdefault(name, line) != line:
                first, second = sorted((lines[name], line))
                raise InputError(
                    f"{self._path}, line {second}: track {quoted(name)} "
                    f"already has this stamp on line {first}"
                )


def _normalised(name: str) -> str:
    """An id without its letter case, Unicode form, spaces and leading or trailing zeros."""
    text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name[:200]).casefold())
    text = "".join(c for c in text if not c.isspace() and unicodedata.category(c) != "Cf")
    number = re.fullmatch(r"(\d+)(?:[.,]0*)?", text)
    return (number[1].lstrip("0") or "0" if number else text) + name[200:]


def _complete_label(name: Any, x: Any, y: Any, z: Any, ignore: Any) -> tuple[Any, ...]:
    if (x, y, z) == (None,) * 3 and (name or "NA") in ("NA", "NaN", "nan"):
        return (None,) * 5
    flag = (ignore or "0").lower().replace(",", ".")
    ignored = _FLAGS.get(flag.rstrip("0").removesuffix(".") if "." in flag else flag)
    if ignored is None:
        raise InputError(f"ignore must be 0 or 1, not {quoted(ignore)}")
    if name is None and not ignored:
        raise InputError("track_id is missing")
    return unescaped(name or ""), *checked_position(x, y, z), ignored


def checked_position(
    x: float | None, y: float | None, z: float | None
) -> tuple[float, float, float]:
    """A row's position, where z may be blank."""
    if x is None or y is None:
        raise InputError(f"{'x' if x is None else 'y'} is missing or not a number")
    z = z or 0.0
    if max(abs(x), abs(y), abs(z)) > MAX_COORDINATE:
        raise InputError(f"the position is beyond the limit of {MAX_COORDINATE:g} m")
    # Adding zero turns -0.0, which spreadsheets do not keep, into 0.0.
    return x + 0.0, y + 0.0, z
