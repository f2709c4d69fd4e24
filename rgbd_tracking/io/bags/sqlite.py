"""rosbag2's sqlite3 files. SQLite reads them, and `sqlite_pages` takes over where it fails."""

import sqlite3
from collections.abc import Container, Iterator
from contextlib import closing, suppress
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import shortened
from rgbd_tracking.io.bags.sqlite_pages import SqlitePages
from rgbd_tracking.io.bags.storage import BagMessage, Channel, Storage, in_time_order
from rgbd_tracking.sensors.messages.header import seconds, type_name
from rgbd_tracking.sensors.names import absolute

MAGIC = b"SQLite format 3\0"
_DAMAGE = sqlite3.Error, TypeError, AttributeError, UnicodeError, MemoryError
"""A damaged cell may be of any type, and may claim more memory than SQLite will take."""


class SqliteStorage(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._pages = SqlitePages(path)
        self._has_log = path.with_name(path.name + "-wal").exists()
        self.damaged = self._pages.cut_short and not self._has_log
        try:
            with closing(self._connect()) as database:
                texts = _definitions(database)
                for key, topic, kind in database.execute("SELECT id, name, type FROM topics"):
                    definition = texts.get(kind, "")
                    self.channels[key] = Channel(absolute(topic), type_name(kind), definition)
        except _DAMAGE as error:
            cause = shortened(str(error)) or "it is damaged"
            raise InputError(f"its list of topics cannot be read: {cause}") from error

    def messages(self, wanted: Container[str]) -> Iterator[BagMessage]:
        reached = None
        if not self.damaged:
            try:
                for entry in self._query(wanted):
                    reached = entry.time
                    yield entry
                return
            except _DAMAGE:
                self.damaged = True
        yield from (e for e in self._recover(wanted) if reached is None or e.time > reached)

    def _connect(self) -> sqlite3.Connection:
        """Read-only. A killed recorder leaves its last messages in a log beside the file."""
        uri = self.path.resolve().as_uri()
        if self._has_log:
            database = sqlite3.connect(f"{uri}?mode=ro", uri=True, check_same_thread=False)
            try:
                database.execute("SELECT 1 FROM topics LIMIT 1")
                return database
            except sqlite3.Error:
                database.close()
        database = sqlite3.connect(f"{uri}?immutable=1", uri=True, check_same_thread=False)
        # Without this, SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        return database

    def _query(self, wanted: Container[str]) -> Iterator[BagMessage]:
        with closing(self._connect()) as database:
            rows = database.execute(
                "SELECT id, topic_id, timestamp FROM messages ORDER BY timestamp, id"
            )
            for key, topic, time in rows:
                if topic in self.channels and self.channels[topic].topic in wanted:
                    query = "SELECT CAST(data AS BLOB) FROM messages WHERE id = ?"
                    (data,) = database.execute(query, (key,)).fetchone()
                    yield BagMessage(self.channels[topic], seconds(time), data or b"")

    def _recover(self, wanted: Container[str]) -> Iterator[BagMessage]:
        with self.path.open("rb") as file:

            def read(page: int) -> Iterator[BagMessage]:
                for row in self._pages.rows(file, page):
                    channel = self.channels.get(row.topic)
                    if channel is None or channel.topic not in wanted:
                        continue
                    if data := self._pages.data(file, row):
                        yield BagMessage(channel, seconds(row.time), data)

            yield from in_time_order(self._pages.message_pages(file), read)


def _definitions(database: sqlite3.Connection) -> dict[str, str]:
    """Before Iron, there are none."""
    with suppress(*_DAMAGE):
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        rows = database.execute(f"{query} WHERE encoding = 'ros2msg'")
        return {kind: text for kind, text in rows if isinstance(text, str)}
    return {}
