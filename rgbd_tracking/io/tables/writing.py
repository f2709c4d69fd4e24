"""Writes tables of detections, tracks and truth."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Labels, Tracks

TRACKS_HEADER = "stamp,track_id,x,y,z,vx,vy,vz,state"
DETECTIONS_HEADER = "stamp,x,y,z,score,radius,height"
TRUTH_HEADER = "stamp,track_id,x,y,z,ignore"

# Where a spreadsheet may begin a cell: some split at semicolons or tabs, whatever the quotes.
_CELL = r"(?:\A|(?<=[;\t]))"
# What it would run, unless that is a plain whole number; and what looks escaped already.
_FORMULA = r"""(?=(?!-\d+\Z)['"\s]*[-=+@\uff0b\uff0d\uff1d\uff20])"""
_NEEDS_QUOTES = re.compile(r'[",;\x00-\x1f\x85\u2028\u2029]')
# What UTF-8 or a reader of text would refuse, and the blanks that a reader trims.
_UNREADABLE = re.compile(r"[\x00\ud800-\udfff]|\A\s|\s\Z")


def escaped(text: str) -> str:
    """`text`, with an apostrophe before what a spreadsheet would take for a formula."""
    return re.sub(_CELL + _FORMULA, "'", text)


def unescaped(text: str) -> str:
    """Undo `escaped`."""
    return re.sub(f"{_CELL}'{_FORMULA}", "", text) if "'" in text else text


def text_cell(text: str) -> str:
    """A user's text as one cell. What no table can hold is spelt out, as in \\x00."""
    text = escaped(_UNREADABLE.sub(lambda found: f"\\x{ord(found[0]):02x}", text))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def frame_lines(header: str, stamp: float, rows: Sequence[Sequence[Any]]) -> str:
    """Each row after the stamp, or the stamp alone if there are none. See `text_cell` for text."""
    rows = rows or [[""] * header.count(",")]
    return "".join(f"{stamp:.6f},{','.join(map(str, row))}\n" for row in rows)


def track_lines(tracks: Tracks) -> str:
    """One frame of a tracks table."""
    motions = decimals(tracks.positions, tracks.velocities)
    people = zip(tracks.ids.tolist(), motions, tracks.observed.tolist(), strict=True)
    rows = [(name, *cells, "observed" if seen else "occluded") for name, cells, seen in people]
    return frame_lines(TRACKS_HEADER, tracks.stamp, rows)


def write_detections(path: str | Path, frames: Iterable[Detections]) -> None:
    """Write a detections table."""
    _write(path, DETECTIONS_HEADER, map(_detection_lines, frames))


def write_truth(path: str | Path, frames: Iterable[Labels]) -> None:
    """Write a truth table."""
    _write(path, TRUTH_HEADER, map(_truth_lines, frames))


def _write(path: str | Path, header: str, lines: Iterable[str]) -> None:
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.write(f"{header}\n")
        file.writelines(lines)


def _detection_lines(frame: Detections) -> str:
    rows = decimals(frame.positions, frame.scores, frame.radii, frame.heights)
    return frame_lines(DETECTIONS_HEADER, frame.stamp, rows)


def _truth_lines(frame: Labels) -> str:
    people = zip(frame.ids, decimals(frame.positions), frame.ignored, strict=True)
    rows = [(text_cell(name), *cells, int(ignored)) for name, cells, ignored in people]
    return frame_lines(TRUTH_HEADER, frame.stamp, rows)


def decimals(*columns: np.ndarray) -> list[list[str]]:
    """The cells of each row, to a tenth of a millimetre."""
    # Adding zero keeps "-0.0000" out of the table.
    values = np.round(np.column_stack(columns), 4) + 0.0
    return [[f"{value:.4f}" for value in row] for row in values.tolist()]
