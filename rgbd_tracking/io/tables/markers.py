"""Motion capture in C3D and TRC files. Markers become unnamed detections, in the file's axes."""

import csv
import struct
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_DETECTIONS, MAX_STAMP
from rgbd_tracking.base.text import quoted, read_lines
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.tables.header import METRES
from rgbd_tracking.io.tables.numbers import find_decimal_mark, parse_number

_UNITS = {**METRES, "dm": 10.0, "in": 1 / 0.0254}
# What the c3d library lets out when a file is damaged.
_DAMAGE = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    struct.error,
)


class MarkerRecording(Recording):
    """Trajectories of markers. One that is absent, invalid or at exactly 0, 0, 0 is a gap."""

    def __init__(self, path: Path, markers: int, frames: int, unit: str) -> None:
        super().__init__()
        self._path, self._markers, self._frames, self._unit = path, markers, frames, unit.lower()
        if self._unit not in _UNITS:
            raise InputError(f"{path}: its unit is {quoted(unit)}, not one of {', '.join(_UNITS)}")
        if not 0 < markers <= MAX_DETECTIONS:
            raise InputError(f"{path}: has {markers} markers; it needs 1 to {MAX_DETECTIONS}")

    @abstractmethod
    def samples(self) -> Iterator[tuple[float, np.ndarray]]:
        """Each frame's stamp and its (markers, 3) positions in the file's unit, NaN if invalid."""

    def __iter__(self) -> Iterator[Capture]:
        count = 0
        for stamp, values in self.samples():
            count += 1
            points = values[np.isfinite(values).all(axis=1) & values.any(axis=1)]
            # In the file's order, a marker's place would give away its name.
            points = points[np.lexsort(points.T[::-1])] / _UNITS[self._unit]
            try:
                detections = Detections.of(round(stamp, 6), points)
            except InputError as error:
                raise InputError(f"{self._path}, at {stamp:g} s: {error}") from error
            yield Capture(detections.stamp, detections=detections)
        if count < self._frames:
            self.warnings.append(f"{self._path} ends after {count} of its {self._frames} frames")

    def describe(self) -> list[str]:
        return [f"{self._path}: {self._markers} markers in {self._frames} frames, in {self._unit}"]

    def capture_count(self) -> int:
        return self._frames


class C3dRecording(MarkerRecording):
    """A C3D file, whose first frame, number 1, is at time 0. Analog channels are passed over."""

    def __init__(self, path: Path) -> None:
        with _c3d_reader(path) as reader:
            self._rate = float(reader.point_rate)
            frames = int(reader.last_frame) - int(reader.first_frame) + 1
            given = reader.get("POINT:UNITS")
            unit = given.string_value.strip(" \0") if given else ""
            self._is_marker = _measured_points(reader)
        super().__init__(path, int(self._is_marker.sum()), frames, unit or "mm")
        if not 0.01 <= self._rate <= 1e6:
            raise InputError(f"{path}: its rate is given as {self._rate:g} Hz")
        if not unit:
            self.warnings.append(f"{path} names no unit: millimetres are assumed")

    def samples(self) -> Iterator[tuple[float, np.ndarray]]:
        with _c3d_reader(self._path) as reader:
            frames = reader.read_frames()
            while True:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    frame = next(frames, None)
                if frame is None:
                    return
                points = frame[1][self._is_marker].astype(float)
                points[points[:, 3] < 0] = np.nan
                yield (int(frame[0]) - 1) / self._rate, points[:, :3]


@contextmanager
def _c3d_reader(path: Path) -> Iterator[Any]:
    import c3d

    with path.open("rb") as file:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                reader = c3d.Reader(file)
            yield reader
        except _DAMAGE as error:
            raise InputError(f"{path}: is not a C3D file, or is damaged: {error}") from error


def _measured_points(reader: Any) -> np.ndarray:
    """(points,) bool. Gait models store their angles, forces and so on as points too."""
    kinds = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
    computed = {name for kind in kinds for name in _names(reader, kind)}
    labels = _names(reader, "LABELS")[: int(reader.point_used)]
    is_marker = np.ones(int(reader.point_used), bool)
    is_marker[: len(labels)] = [label not in computed for label in labels]
    return is_marker


def _names(reader: Any, parameter: str) -> list[str]:
    given = reader.get(f"POINT:{parameter}")
    if not (given and given.bytes and given.dimensions):
        return []
    return [str(name).strip() for name in np.ravel(given.string_array)]


class TrcRecording(MarkerRecording):
    """A TRC file: a few lines of header, then a frame number, a time and x y z of each marker."""

    def __init__(self, path: Path) -> None:
        self._path = path
        lines = list(islice(read_lines(path), 50))
        start = next((i for i, line in enumerate(lines[:-1]) if "nummarkers" in line.lower()), None)
        if start is None:
            raise InputError(f"{path}: is not a TRC file: no line names NumMarkers and Units")
        self._separator = next((mark for mark in "\t;," if mark in lines[start]), " ")
        self._header_lines = start + 2
        keys, values = (filter(None, self._cells(line)) for line in lines[start : start + 2])
        header = dict(zip(map(str.lower, keys), values, strict=False))
        try:
            markers, frames = int(float(header["nummarkers"])), int(float(header["numframes"]))
            unit = header["units"]
        except (KeyError, ValueError, OverflowError) as error:
            raise InputError(
                f"{path}, line {start + 2}: expected values of NumFrames, NumMarkers and Units"
            ) from error
        super().__init__(path, markers, frames, unit)

    def samples(self) -> Iterator[tuple[float, np.ndarray]]:
        mark = find_decimal_mark(cell for _, cells in self._rows() for cell in cells) or "."
        width, previous = 1 + 3 * self._markers, -MAX_STAMP
        for number, cells in self._rows():
            try:
                if any(cells[1 + width :]):
                    raise InputError(f"has more than the {self._markers} markers of the header")
                values = np.full(width, np.nan)
                numbers = [parse_number(cell, mark) for cell in cells[1 : 1 + width]]
                values[: len(numbers)] = np.array(numbers, dtype=float)
                if not previous < values[0] < MAX_STAMP:
                    raise InputError("its time is missing, or not later than the one before")
            except InputError as error:
                raise InputError(f"{self._path}, line {number}: {error}") from error
            previous = float(values[0])
            yield previous, values[1:].reshape(-1, 3)

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """The lines of data, which begin with the first that starts with a frame's number."""
        started = False
        for number, line in islice(enumerate(read_lines(self._path), 1), self._header_lines, None):
            cells = self._cells(line)
            started = started or "".join(cells[:1])[:1].isdigit()
            if started and any(cells) and not cells[0].startswith("#"):
                yield number, cells

    def _cells(self, line: str) -> list[str]:
        if self._separator == " ":
            return line.split()
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=self._separator), [])
            ]
        except csv.Error as error:
            raise InputError(f"{self._path}: {error}") from error
