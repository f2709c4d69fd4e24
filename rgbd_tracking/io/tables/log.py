"""Tables that grow for as long as a tracker runs, through crashes and full disks."""

import itertools
import os
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_LINE_LENGTH, MAX_STAMP
from rgbd_tracking.data.zones import EVENTS

Log = TypeVar("Log", bound="TableLog")

_PERIOD = 0.2
"""Seconds between writes."""
_MAX_WAITING_BYTES = 32 << 20
"""For each table, while the disk takes nothing: half an hour of ten people at 30 Hz."""
_MAX_WRITE_BYTES = 1 << 16
_LAST_WORDS = "observed", "occluded", *EVENTS
"""A row that ends in one of these cannot have been cut short."""


class Split(NamedTuple):
    """When a table is rotated. 0 is never."""

    seconds: float = 0.0
    size: int = 0


class GrowingTable:
    """One file, whose rows begin with their stamp. It only ever holds whole frames.

    The file is opened anew for each write, so it may be moved or deleted at any time.
    """

    def __init__(self, path: Path, header: str) -> None:
        self.path = path
        self.lost = 0
        """Frames that were given up, as too many were waiting."""
        self.waiting: deque[tuple[float, bytes]] = deque()
        self._header = f"{header}\n".encode()
        ends = *(f",{word}" for word in _LAST_WORDS), "," * header.count(",")
        self._whole_row_ends = tuple(end.encode() for end in ends)
        self._added = self._removed = 0
        """Bytes that joined and left `waiting`. Each is changed by one thread only."""

    def add(self, stamp: float, lines: str) -> None:
        """Queue one frame, or with no lines just the header. Another thread may be writing."""
        data = lines.encode()
        self._added += len(data)
        self.waiting.append((round(stamp, 6), data))

    def write(self, split: Split) -> None:
        """Put what waits on the disk. After an OSError, the rest still waits."""
        while self._added - self._removed > _MAX_WAITING_BYTES and self.waiting:
            self._pop()
            self.lost += 1
        while self.waiting:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b", buffering=0) as file:
                is_ours, first = self._repair(file)
                is_done = is_ours and self._append(file, first, split)
                os.fsync(file.fileno())
                if is_done:
                    return
                first = self._repair(file)[1]
            rotate(self.path, first)

    def _repair(self, file: BinaryIO) -> tuple[bool, float | None]:
        """Whether the file can be continued, and its first stamp. A torn last line is cut off."""
        start = _read(file, len(self._header) + 32, 0)
        if not start.startswith(self._header):
            if not self._header.startswith(start):
                return False, None
            file.truncate(0)
        size = file.seek(0, os.SEEK_END)
        if size and _read(file, 1, size - 1) != b"\n":
            tail = _read(file, MAX_LINE_LENGTH, max(size - MAX_LINE_LENGTH, 0))
            if b"\n" not in tail:
                return False, None
            if self._is_whole(tail.rpartition(b"\n")[2]):
                file.write(b"\n")
            else:
                file.truncate(size - len(tail.rpartition(b"\n")[2]))
        with suppress(ValueError):
            first = float(_read(file, 32, len(self._header)).partition(b",")[0])
            return True, first if abs(first) <= MAX_STAMP else None
        return True, None

    def _is_whole(self, row: bytes) -> bool:
        """Whether it lacks only its line end. One that ends in a number may lack digits too."""
        return row.endswith(self._whole_row_ends) and row.count(b",") >= self._header.count(b",")

    def _append(self, file: BinaryIO, first: float | None, split: Split) -> bool:
        """Write the frames that belong in this file, and return whether that was all of them."""
        size = file.seek(0, os.SEEK_END)
        data, frames, is_full = bytearray(b"" if size else self._header), 0, False
        for stamp, lines in self.waiting.copy():
            if lines and first is not None:
                is_full = _is_due(split, first, stamp, size + len(data) + len(lines))
            if is_full:
                break
            data += lines
            frames, first = frames + 1, stamp if lines and first is None else first
            if len(data) > _MAX_WRITE_BYTES:
                size, data, frames = self._write_whole(file, data, frames), bytearray(), 0
        self._write_whole(file, data, frames)
        return not is_full

    def _write_whole(self, file: BinaryIO, data: bytearray, frames: int) -> int:
        """Write all of `data`, which holds so many frames, or none. Returns the file's size."""
        size, rest = file.seek(0, os.SEEK_END), memoryview(data)
        try:
            while rest:
                rest = rest[file.write(rest) :]
        except OSError:
            with suppress(OSError):
                file.truncate(size)
            raise
        for _ in range(frames):
            self._pop()
        return size + len(data)

    def _pop(self) -> None:
        self._removed += len(self.waiting.popleft()[1])


def rotate(path: Path, first: float | None = None) -> None:
    """Rename a table after its `first` stamp, or else after the time it was last changed."""
    seconds = path.stat().st_mtime if first is None else first
    stem = f"{path.stem}-{datetime(1970, 1, 1) + timedelta(seconds=seconds):%Y%m%dT%H%M%SZ}"
    names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    path.rename(next(each for each in map(path.with_stem, names) if not each.exists()))


def _read(file: BinaryIO, size: int, offset: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _is_due(split: Split, first: float, stamp: float, size: int) -> bool:
    later = split.seconds and stamp // split.seconds != first // split.seconds
    return bool(later or 0 < split.size < size)


class TableLog:
    """Growing tables. A thread writes them, so a slow disk holds no frame up."""

    def __init__(self, files: Mapping[str, tuple[Path, str]]) -> None:
        """`files` has each table's path and header, by name."""
        self.split = Split()
        self.tables = {name: GrowingTable(*file) for name, file in files.items()}
        self._errors: dict[Path, OSError] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, daemon=True)
        self._thread.start()

    def __enter__(self: Log) -> Log:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def lost(self) -> int:
        """Frames that will never be written."""
        return sum(table.lost for table in self.tables.values())

    def add(self, table: str, stamp: float, lines: str) -> None:
        self.tables[table].add(stamp, lines)

    def problems(self) -> list[str]:
        """Why the last write failed, if it did."""
        return [f"{text}; its rows wait in memory" for text in self._error_texts()]

    def check(self) -> None:
        """For a run that would rather stop than wait: raise an InputError if writing fails."""
        if self._errors or self.lost:
            count = max(len(table.waiting) + table.lost for table in self.tables.values())
            texts = self._error_texts() or ["the disk is too slow"]
            cause = next(iter(self._errors.values()), None)
            raise InputError(f"{'; '.join(texts)}; {count} frames are lost") from cause

    def close(self) -> None:
        """Write what is left, or raise an InputError that says what was lost."""
        self._closing.set()
        self._thread.join()
        self._write()
        if self._errors:
            self.check()

    def _error_texts(self) -> list[str]:
        return [f"{path} cannot be written: {each.strerror}" for path, each in self._errors.items()]

    def _keep_writing(self) -> None:
        while self.tables and not self._closing.wait(_PERIOD):
            self._write()

    def _write(self) -> None:
        errors = {}
        for table in self.tables.values():
            try:
                table.write(self.split)
            except OSError as error:
                errors[table.path] = error
        self._errors = errors
