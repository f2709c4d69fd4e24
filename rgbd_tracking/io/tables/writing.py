"""Writes tables of detections, tracks and truth."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Labels, Tracks

Writer = TypeVar("Writer", bound="_TableWriter")

# What a spreadsheet would run, unless it is a plain whole number; and what looks escaped already.
_FORMULA = re.compile(r"(?!-\d+\Z)'*\s*[-=+@]")


def escaped(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    """Undo `escaped`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


class _TableWriter:
    def __init__(self, path: str | Path, header: str) -> None:
        self._file = Path(path).open("w", encoding="utf-8", newline="")  # noqa: SIM115
        self._file.write(header + "\n")
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._blanks = [""] * header.count(",")

    def __enter__(self: Writer) -> Writer:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def flush(self) -> None:
        """Hand what has been written to the operating system."""
        self._file.flush()

    def close(self) -> None:
        """Finish the file."""
        self._file.close()

    def write_frame(self, stamp: float, rows: Sequence[Sequence[Any]]) -> None:
        """Write each row after the stamp, or the stamp alone if there are none."""
        text = f"{stamp:.6f}"
        self._writer.writerows([text, *row] for row in rows or [self._blanks])


class TracksWriter(_TableWriter):
    """Streams frames into a tracks table. Use it in a `with` block, or call `close`."""

    def __init__(self, path: str | Path) -> None:
        super().__init__(path, "stamp,track_id,x,y,z,vx,vy,vz,state")

    def write(self, tracks: Tracks) -> None:
        """Append one frame."""
        motions = _decimals(tracks.positions, tracks.velocities)
        people = zip(tracks.ids.tolist(), motions, tracks.observed.tolist(), strict=True)
        rows = [(name, *cells, "observed" if seen else "occluded") for name, cells, seen in people]
        self.write_frame(tracks.stamp, rows)


def write_detections(path: str | Path, frames: Iterable[Detections]) -> None:
    """Write a detections table."""
    with _TableWriter(path, "stamp,x,y,z,score,radius,height") as writer:
        for frame in frames:
            rows = _decimals(frame.positions, frame.scores, frame.radii, frame.heights)
            writer.write_frame(frame.stamp, rows)


def write_truth(path: str | Path, frames: Iterable[Labels]) -> None:
    """Write a truth table."""
    with _TableWriter(path, "stamp,track_id,x,y,z,ignore") as writer:
        for frame in frames:
            people = zip(frame.ids, _decimals(frame.positions), frame.ignored, strict=True)
            rows = [(escaped(name), *cells, int(ignored)) for name, cells, ignored in people]
            writer.write_frame(frame.stamp, rows)


def _decimals(*columns: np.ndarray) -> list[list[str]]:
    # Adding zero keeps "-0.0000" out of the table.
    values = np.round(np.column_stack(columns), 4) + 0.0
    return [[f"{value:.4f}" for value in row] for row in values.tolist()]
