"""Tables that grow for as long as a node runs, through crashes and full disks."""

import errno
import fcntl
import itertools
import os
import threading
from collections import deque
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_LINE_LENGTH, MAX_STAMP
from rgbd_tracking.data.zones import EVENTS

_PERIOD = 0.2
"""Seconds between writes."""
_MAX_WAITING_BYTES = 32 << 20
"""For each table, while the disk takes nothing: half an hour of ten people at 30 Hz."""
_LAST_WORDS = "observed", "occluded", *EVENTS


class Split(NamedTuple):
    """When a table is set aside for a new one. 0 is never."""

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
                is_ours, first = self._mend(file)
                is_done = is_ours and self._append(file, first, split)
                os.fdatasync(file.fileno())
                if is_done:
                    return
                self._set_aside(self._mend(file)[1])

    def _mend(self, file: BinaryIO) -> tuple[bool, float | None]:
        """Whether the file can be continued, and its first stamp. A torn last line is cut off."""
        start = os.pread(file.fileno(), len(self._header) + 32, 0)
        if not start.startswith(self._header):
            if not self._header.startswith(start):
                return False, None
            file.truncate(0)
        size = file.seek(0, os.SEEK_END)
        if size and os.pread(file.fileno(), 1, size - 1) != b"\n":
            tail = os.pread(file.fileno(), MAX_LINE_LENGTH, max(size - MAX_LINE_LENGTH, 0))
            if b"\n" not in tail:
                return False, None
            if self._is_whole(tail.rpartition(b"\n")[2]):
                file.write(b"\n")
            else:
                file.truncate(size - len(tail.rpartition(b"\n")[2]))
        with suppress(ValueError):
            first = float(os.pread(file.fileno(), 32, len(self._header)).partition(b",")[0])
            return True, first if abs(first) <= MAX_STAMP else None
        return True, None

    def _is_whole(self, row: bytes) -> bool:
        """Whether it lacks only its line end. One that ends in a number may lack digits too."""
        return row.endswith(self._whole_row_ends) and row.count(b",") >= self._header.count(b",")

    def _append(self, file: BinaryIO, first: float | None, split: Split) -> bool:
        """Write the frames that belong in this file, and return whether that was all of them."""
        size = file.seek(0, os.SEEK_END)
        for _ in range(len(self.waiting)):
            stamp, lines = self.waiting[0]
            if lines and first is not None and _is_due(split, first, stamp, size + len(lines)):
                return False
            data = memoryview(lines if size else self._header + lines)
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                with suppress(OSError):
                    file.truncate(size)
                raise
            self._pop()
            size, first = file.tell(), stamp if lines and first is None else first
        return True

    def _set_aside(self, first: float | None) -> None:
        """Rename the file after its first stamp, or else after the time it was last changed."""
        seconds = self.path.stat().st_mtime if first is None else first
        time = datetime(1970, 1, 1) + timedelta(seconds=seconds)
        stem = f"{self.path.stem}-{time:%Y%m%dT%H%M%SZ}"
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        self.path.rename(next(p for p in map(self.path.with_stem, names) if not p.exists()))

    def _pop(self) -> None:
        self._removed += len(self.waiting.popleft()[1])


def _is_due(split: Split, first: float, stamp: float, size: int) -> bool:
    later = split.seconds and stamp // split.seconds != first // split.seconds
    return bool(later or 0 < split.size < size)


class TableLog:
    """A folder of growing tables. A thread writes them, so a slow disk holds no frame up."""

    def __init__(self, folder: Path, headers: dict[str, str], split: Split) -> None:
        """`headers` has each file's name."""
        self.split = split
        self.tables = {name: GrowingTable(folder / name, text) for name, text in headers.items()}
        self._faults: list[str] = []
        for table in self.tables.values():
            if table.path.is_dir():
                raise InputError(f"{table.path}: is in the way of a table; move it")
        self._claim = _claimed(folder)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, daemon=True)
        self._thread.start()

    @property
    def lost(self) -> int:
        """Frames that will never be written."""
        return sum(table.lost for table in self.tables.values())

    def add(self, table: str, stamp: float, lines: str) -> None:
        self.tables[table].add(stamp, lines)

    def problems(self) -> list[str]:
        """Why the last write failed, if it did."""
        return [f"{fault}; its rows wait in memory" for fault in self._faults]

    def close(self) -> None:
        """Write what is left, or raise an InputError that says what was lost."""
        self._closing.set()
        self._thread.join()
        self._write()
        if self._claim is not None:
            os.close(self._claim)
        if self._faults:
            count = max(len(table.waiting) + table.lost for table in self.tables.values())
            raise InputError(f"{'; '.join(self._faults)}; {count} frames are lost")

    def _keep_writing(self) -> None:
        while not self._closing.wait(_PERIOD):
            self._write()

    def _write(self) -> None:
        faults = []
        for table in self.tables.values():
            try:
                table.write(self.split)
            except OSError as error:
                faults.append(f"{table.path} cannot be written: {error.strerror}")
        self._faults = faults


def _claimed(folder: Path) -> int | None:
    """A descriptor that keeps other nodes out of the folder. A full disk is no reason to stop."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return None
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write results there: {reason}") from error
    refusal = "" if os.access(folder, os.W_OK) else "it is read-only"
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        refusal = "another tracker writes there; give each its own node.out"
    except OSError:
        pass  # Some network file systems have no locks.
    if refusal:
        os.close(descriptor)
        raise InputError(f"{folder}: cannot write results there: {refusal}")
    return descriptor
