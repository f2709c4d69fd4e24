"""A ROS 1 or ROS 2 bag as one stream of messages, however it is stored."""

import heapq
import re
import tempfile
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from rgbd_tracking.base.documents import read_yaml
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import shortened
from rgbd_tracking.io.bags import mcap, ros1, sqlite
from rgbd_tracking.io.bags.message_types import MessageTypes
from rgbd_tracking.io.bags.storage import ZSTD_MAGIC, BagMessage, Storage, decompress_file
from rgbd_tracking.sensors.messages.header import type_name
from rgbd_tracking.sensors.names import absolute

_SUFFIXES = (".mcap", ".db3", ".bag", ".bag.active", ".mcap.zstd", ".db3.zstd")
_STORAGES: dict[bytes, Callable[[Path], Storage]] = {
    mcap.MAGIC: mcap.McapStorage,
    sqlite.MAGIC: sqlite.SqliteStorage,
    ros1.MAGIC: ros1.Ros1Storage,
}
_VERSIONS = {b"\x89MCAP": "MCAP 0", b"#ROSBAG V": "ROS 1 bag 2.0"}
_METADATA = "metadata.yaml"
_MAX_METADATA_BYTES = 1 << 22


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's file, by its name or its first bytes, or a bag's folder."""
    if path.is_dir():
        with suppress(InputError):
            return bool(_files_in(path) or _metadata(path))
        return False
    named = path.name.lower().endswith(_SUFFIXES) or path.name == _METADATA
    return named or (path.is_file() and _first_bytes(path).startswith(tuple(_STORAGES)))


class Bag:
    """A folder or a single file. metadata.yaml is optional.

    Each of `layouts` gives the .msg text of types that the bag may not define itself.
    """

    def __init__(self, path: Path, layouts: Sequence[Mapping[str, str]] = ()) -> None:
        self.path = path.parent if path.name == _METADATA else path
        self.warnings: list[str] = []
        self.files = _files_in(self.path) if self.path.is_dir() else [self.path]
        self.counts: dict[str, int] = {}
        """Messages on each topic, if metadata.yaml says."""
        self.topics: dict[str, str] = {}
        """Each topic's type. A file that has lost its index adds to them as it is read."""
        self._types = MessageTypes(layouts)
        self._open: tuple[Path, Storage] | None = None
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        if not self.files:
            raise InputError(f"{self.path}: the bag's .mcap or .db3 files are missing")
        self._read_metadata()
        self._ros1 = all(_first_bytes(file).startswith(ros1.MAGIC) for file in self.files)
        self._list_topics()

    def messages(self, wanted: Container[str]) -> Iterator[BagMessage]:
        """The messages of the `wanted` topics, in order of recording time."""
        streams = [self._messages_in(file, wanted) for file in self.files]
        if self._ros1:
            # Several ROS 1 files may be parts of one recording, or one for each camera.
            streams = [heapq.merge(*streams, key=lambda entry: entry.time)]
        for stream in streams:
            yield from stream

    def deserialise(self, entry: BagMessage) -> Any:
        """The message, or an InputError."""
        return self._types.deserialise(entry)

    def _list_topics(self) -> None:
        for file in self.files[: 1 if self.counts else None]:
            if storage := self._storage(file):
                self._add_topics(storage)

    def _messages_in(self, file: Path, wanted: Container[str]) -> Iterator[BagMessage]:
        storage = self._storage(file)
        if storage is None:
            return
        known = 0
        try:
            for entry in storage.messages(wanted):
                if len(storage.channels) > known:
                    known = self._add_topics(storage)
                yield entry
        except InputError as error:
            raise InputError(f"{file}: {error}") from error
        self._add_topics(storage)
        self._report_damage(file, storage)

    def _add_topics(self, storage: Storage) -> int:
        for channel in storage.channels.values():
            self.topics.setdefault(channel.topic, channel.type)
        return len(storage.channels)

    def _storage(self, file: Path) -> Storage | None:
        """None for one unreadable file among several. The last is kept, as opening may be slow."""
        if self._open is None or self._open[0] != file:
            try:
                self._open = file, self._opened(file)
            except InputError as error:
                if len(self.files) == 1:
                    raise InputError(f"{file}: {error}") from error
                self._warn(f"{file} is skipped, as it is cut short or damaged: {error}")
                return None
        self._report_damage(file, self._open[1])
        return self._open[1]

    def _opened(self, file: Path) -> Storage:
        readable, whole = file, True
        if _first_bytes(file).startswith(ZSTD_MAGIC):
            self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="rgbd_tracking")
            readable, self._open = Path(self._scratch.name, "unpacked"), None
            whole = decompress_file(file, readable)
        start = _first_bytes(readable)
        for magic, kind in _STORAGES.items():
            if start.startswith(magic):
                storage = kind(readable)
                storage.damaged |= not whole
                return storage
        for magic, version in _VERSIONS.items():
            if start.startswith(magic):
                raise InputError(f"the file is damaged, or its version is not {version}")
        what = "not an MCAP file, an sqlite3 file or a ROS 1 bag" if start else "empty"
        raise InputError(f"the file is {what}")

    def _read_metadata(self) -> None:
        if not (self.path / _METADATA).is_file():
            return
        try:
            files, topics = _listed(self.path / _METADATA, _metadata(self.path))
        except InputError as error:
            self._warn(f"{error}; the bag is read without it")
            return
        present = {file.name.removesuffix(".zstd") for file in self.files}
        if missing := [name for name in files if name.removesuffix(".zstd") not in present]:
            others = f", as are {len(missing) - 1} more" if missing[1:] else ""
            first = self.path / shortened(missing[0], 255)
            self._warn(f"{first} is missing{others}, so the bag has a gap")
        for topic, kind, count in topics:
            self.topics[topic], self.counts[topic] = kind, count

    def _report_damage(self, file: Path, storage: Storage) -> None:
        if storage.damaged:
            self._warn(f"{file} is cut short or damaged; only the part that can be read is used")
        for warning in sorted(storage.warnings):
            self._warn(f"{file} {warning}")

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(16)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _files_in(folder: Path) -> list[Path]:
    """In the order of their numbers, without the packed copy of a file that is also unpacked."""
    names = {item.name for item in folder.iterdir() if item.is_file()}
    names = {name for name in names if name.lower().endswith(_SUFFIXES) and name[0] != "."}
    names -= {f"{name}.zstd" for name in names}
    padded = {name: re.sub(r"\d+", lambda number: number[0].zfill(20), name) for name in names}
    return [folder / name for name in sorted(names, key=lambda name: (padded[name], name))]


def _metadata(folder: Path) -> Any:
    document = read_yaml(folder / _METADATA, _MAX_METADATA_BYTES)
    return document.get("rosbag2_bagfile_information") if isinstance(document, dict) else None


def _listed(path: Path, details: Any) -> tuple[list[str], list[tuple[str, str, int]]]:
    """The names of the files, and each topic with its type and its number of messages."""
    try:
        files = [PureWindowsPath(name).name for name in details["relative_file_paths"]]
        items = [
            (i["topic_metadata"], i["message_count"]) for i in details["topics_with_message_count"]
        ]
        return files, [
            (absolute(t["name"]), type_name(t["type"].strip()), int(n)) for t, n in items
        ]
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path}: does not list the bag's files and topics") from error
