"""events.sqlite: its format, who may open it, and the limit on its size."""

import shutil
import sqlite3
import struct
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.locks import AlreadyLockedError, locked

FILE_NAME = "events.sqlite"
VERSION = 1
QUARTER = 900
"""Seconds over which totals are kept. Every time zone's hours begin at a multiple of this."""

_LEAST_FREE = 1 << 16
"""Bytes. With fewer, SQLite cannot make its journal, and says only "disk I/O error"."""
_APPLICATION_ID = int.from_bytes(b"RGBD", "big")
_HEADER = struct.Struct(">16s44xi4xi")
"""SQLite's mark, the user version and the application id."""

# A `time` is in seconds since 1970 UTC, and a `quarter` is such a time divided by QUARTER.
_SCHEMA = f"""
PRAGMA auto_vacuum = INCREMENTAL;
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE store (
    id TEXT NOT NULL, last_message INTEGER NOT NULL, last_time REAL NOT NULL,
    last_stamp REAL NOT NULL
);
INSERT INTO store VALUES (lower(hex(randomblob(6))), 0, 0, 0);
CREATE TABLE zones (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, kind TEXT NOT NULL,
    entered INTEGER NOT NULL DEFAULT 0, "left" INTEGER NOT NULL DEFAULT 0,
    forward INTEGER NOT NULL DEFAULT 0, backward INTEGER NOT NULL DEFAULT 0,
    UNIQUE (name, kind)
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, time REAL NOT NULL, stamp REAL NOT NULL,
    zone INTEGER NOT NULL REFERENCES zones, track_id INTEGER NOT NULL, event TEXT NOT NULL,
    x REAL, y REAL, stay REAL, interrupted INTEGER NOT NULL
);
CREATE INDEX events_by_time ON events (time);
CREATE INDEX stays_by_time ON events (time, zone, stay, interrupted) WHERE stay IS NOT NULL;
CREATE TABLE open_stays (
    zone INTEGER REFERENCES zones, track_id INTEGER, time REAL NOT NULL, x REAL, y REAL,
    PRIMARY KEY (zone, track_id)
) WITHOUT ROWID;
CREATE TABLE totals (
    quarter INTEGER, zone INTEGER REFERENCES zones, entered INTEGER NOT NULL,
    "left" INTEGER NOT NULL, forward INTEGER NOT NULL, backward INTEGER NOT NULL,
    seconds REAL NOT NULL, person_seconds REAL NOT NULL, peak INTEGER NOT NULL,
    PRIMARY KEY (quarter, zone)
) WITHOUT ROWID;
CREATE TABLE heat (quarter INTEGER PRIMARY KEY, cells BLOB NOT NULL);
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY, time REAL NOT NULL, stamp REAL NOT NULL, track_id INTEGER NOT NULL,
    alert TEXT NOT NULL, x REAL, y REAL, fall INTEGER NOT NULL
);
CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, sink TEXT NOT NULL, json TEXT NOT NULL);
CREATE INDEX outbox_by_sink ON outbox (sink);
COMMIT;
"""
_TRIMMED = {
    "events": ("id", "90"),
    "heat": ("quarter", "20 + length(cells)"),
    "outbox": ("id", "40 + length(json)"),
    "totals": ("quarter", "35"),
    "alerts": ("id", "55"),
}
"""The tables that grow: the column by which rows are old, and about how many bytes one takes."""


class Database:
    """One process writes it at a time. Any of its threads may read or write.

    A file that is not ours, or is of a later format, raises an InputError and is left as it is.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder.absolute() / FILE_NAME
        self._lock = threading.Lock()
        with ExitStack() as stack:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                self._claim(stack)
                self._check_header()
                self._connection = stack.enter_context(closing(self._connect("rwc")))
                self._prepare()
            except (OSError, sqlite3.Error) as error:
                raise InputError(f"{self.path}: cannot be opened: {self._cause(error)}") from error
            self._stack = stack.pop_all()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction: all of it is on the disk when the block ends, or none."""
        with self._lock, self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """A view of one moment, which neither waits for the writer nor holds it up."""
        with closing(self._connect("ro")) as connection:
            connection.execute("BEGIN")
            yield connection

    def trim(self, max_bytes: float) -> Counter[str]:
        """Delete the oldest rows of whichever table is largest, until the file is small enough.

        So totals and alerts, which are small, last longest. Returns how many rows each table lost.
        """
        deleted: Counter[str] = Counter()
        while True:
            with self.writing() as connection:
                if _used_bytes(connection) <= max_bytes or not (lost := _trim_largest(connection)):
                    break
            deleted += lost
        if deleted:
            with self._lock:
                self._connection.executescript("PRAGMA incremental_vacuum")
        return deleted

    def close(self) -> None:
        with self._lock:
            self._stack.close()

    def _claim(self, stack: ExitStack) -> None:
        """A second writer would close the first one's stays, and send its messages again."""
        try:
            stack.enter_context(locked(self.path.with_name(".events.lock")))
        except AlreadyLockedError:
            raise InputError(
                f"{self.path}: another tracker writes there; give each its own folder"
            ) from None

    def _check_header(self) -> None:
        """Without SQLite, which may write to a file merely by opening it."""
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            start = file.read(_HEADER.size)
        if start:
            mark, version, application = _HEADER.unpack(start.ljust(_HEADER.size, b"\0"))
            if (mark, application) != (b"SQLite format 3\0", _APPLICATION_ID):
                raise InputError(
                    f"{self.path}: is not rgbd_tracking's store of events; move it, or write "
                    "elsewhere"
                )
            self._check_version(version)

    def _check_version(self, version: int) -> None:
        if version > VERSION:
            raise InputError(
                f"{self.path}: has format {version}, and this release reads up to {VERSION}; "
                "upgrade rgbd_tracking, or write elsewhere"
            )

    def _connect(self, mode: str) -> sqlite3.Connection:
        address = f"{self.path.as_uri()}?mode={mode}"
        return sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)

    def _prepare(self) -> None:
        (version,) = self._connection.execute("PRAGMA user_version").fetchone()
        self._check_version(version)
        if not version:
            self._connection.executescript(_SCHEMA)
        self._connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; "
            "PRAGMA journal_size_limit = 4194304;"
        )
        (self.id,) = self._connection.execute("SELECT id FROM store").fetchone()
        """Random, so that the ids of messages from two stores differ."""

    def _cause(self, error: Exception) -> str:
        if self.path.parent.is_file():
            return "its folder is a file"
        if type(error) is sqlite3.DatabaseError:
            return f"it is damaged ({error}); move it away to start a new one"
        if (
            isinstance(error, sqlite3.Error)
            and shutil.disk_usage(self.path.parent).free < _LEAST_FREE
        ):
            return "the disk is full"
        return getattr(error, "strerror", None) or str(error)


def _used_bytes(connection: sqlite3.Connection) -> int:
    pages, free, size = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size


def _trim_largest(connection: sqlite3.Connection) -> Counter[str]:
    """Delete the oldest tenth of the largest table."""
    sizes = {
        table: connection.execute(f"SELECT total({size}), count(*) FROM {table}").fetchone()
        for table, (_, size) in _TRIMMED.items()
    }
    table = max(sizes, key=sizes.__getitem__)
    age = _TRIMMED[table][0]
    last = f"SELECT {age} FROM {table} ORDER BY {age} LIMIT 1 OFFSET ?"
    cursor = connection.execute(
        f"DELETE FROM {table} WHERE {age} <= ({last})", (sizes[table][1] // 10,)
    )
    return +Counter({table: cursor.rowcount})
