"""MCAP files of version 0 (mcap.dev/spec), with or without chunks, indexes, summary and checksums.

The `mcap` library gives up at the first damage, and sorts a file without an index in memory.
"""

import struct
import zlib
from bisect import bisect_right
from collections.abc import Container, Iterator
from pathlib import Path
from typing import BinaryIO

from rgbd_tracking.base.limits import MAX_RECORD_BYTES
from rgbd_tracking.base.text import quoted
from rgbd_tracking.io.bags.chunked import DAMAGE, ChunkedStorage, length_prefixed
from rgbd_tracking.io.bags.storage import BagMessage, Channel, check_record_size, decompress
from rgbd_tracking.sensors.messages.header import seconds, type_name
from rgbd_tracking.sensors.names import absolute

MAGIC = b"\x89MCAP0\r\n"
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX, CHUNK_INDEX = range(2, 9)
DATA_END = 15
RECORD = struct.Struct("<BQ")
"""Kind, length."""
MESSAGE_HEAD = struct.Struct("<HIQQ")
"""Channel, sequence, recording time, publishing time."""
CHUNK_HEAD = struct.Struct("<QQQI")
"""Start time, end time, unpacked size, checksum."""
CHUNK_INDEX_HEAD = struct.Struct("<QQQQ")
"""Start time, end time, position, length."""
_TAIL = struct.Struct("<BQQQI8s")
"""A footer's kind and length, where the summary and its offsets begin, its checksum, the magic."""
_COMPRESSIONS = ("", "none", "zstd", "lz4", "bz2")


class McapStorage(ChunkedStorage):
    """Finds every channel when it opens, so that the messages can come in order of time."""

    def __init__(self, path: Path) -> None:
        self._schemas: dict[int, tuple[str, str]] = {0: ("", "")}
        self._declared: dict[int, tuple[str, bool]] = {}
        """Each channel's topic, and whether it is of ROS 1."""
        self._waiting: dict[int, set[int]] = {}
        """The channels whose schema has not been read yet, by that schema's id."""
        self._known_offsets: list[int] = []
        """From the summary: the offset of each chunk, and last that of the summary."""
        self._first_uses: dict[int, int] = {}
        """For each channel, the first block that a message index lists it in."""
        self._unlisted: set[int] = set()
        """The chunks that no message index follows."""
        self._data_checksum = 0, 0
        """How many bytes it covers, and its value; 0 if there is none."""
        self._all_checked = True
        """Whether every message is in a chunk that has a checksum."""
        self._is_open = False
        super().__init__(path, len(MAGIC))
        self._file_order = False
        self._find_channels()
        self._is_open = True

    def messages(self, wanted: Container[str]) -> Iterator[BagMessage]:
        yield from super().messages(wanted)
        (size, checksum), self._data_checksum = self._data_checksum, (0, 0)
        if checksum and not self._all_checked:
            with self.path.open("rb") as file:
                if _checksum_of_start(file, size) != checksum:
                    self.warnings.add("fails its checksum, so some of its messages may be wrong")

    def _prepare(self, file: BinaryIO) -> None:
        try:
            start, summary = _read_summary(file, self._size)
            starts = {start}
            for kind, body in _records_in(summary):
                if kind == CHUNK_INDEX:
                    starts.add(min(CHUNK_INDEX_HEAD.unpack_from(body)[2], start))
                elif kind in (SCHEMA, CHANNEL):
                    self._define(kind, body)
            self._known_offsets = sorted(starts)
        except DAMAGE:
            self.damaged = True

    def _scan_record(self, file: BinaryIO, position: int) -> int:
        """After damage, resume at the next record that the summary lists."""
        ahead = bisect_right(self._known_offsets, position)
        limit = self._known_offsets[ahead] if ahead < len(self._known_offsets) else self._size
        try:
            end = self._note_record(file, position, limit)
        except DAMAGE:
            self.damaged, end = True, limit
        self._indexed = bool(self._known_offsets) and end == self._known_offsets[-1]
        return end

    def _note_record(self, file: BinaryIO, position: int, limit: int) -> int:
        head = file.read(RECORD.size + CHUNK_HEAD.size)
        kind, length = RECORD.unpack_from(head)
        end = position + RECORD.size + length
        if kind == CHUNK:
            start, _, _, checksum = CHUNK_HEAD.unpack_from(head, RECORD.size)
            self._unlisted.add(len(self._starts))
            self._add_block(position, min(end, limit), seconds(start), run=False)
            self._all_checked &= checksum != 0
        if end > limit or kind == 0:
            raise EOFError
        if kind == MESSAGE:
            time = MESSAGE_HEAD.unpack_from(head, RECORD.size)[2]
            self._add_block(position, end, seconds(time), run=True)
            self._all_checked = False
        elif kind == MESSAGE_INDEX and self._starts:
            (channel,) = struct.unpack_from("<H", head, RECORD.size)
            self._first_uses.setdefault(channel, len(self._starts) - 1)
            self._unlisted.discard(len(self._starts) - 1)
        elif kind in (SCHEMA, CHANNEL):
            check_record_size(length)
            file.seek(position + RECORD.size)
            self._define(kind, memoryview(file.read(length)))
        elif kind == DATA_END:
            self._data_checksum = position, struct.unpack_from("<I", head, RECORD.size)[0]
            return limit
        return end

    def _find_channels(self) -> None:
        """Read the chunks that may define what the summary does not; if need be, all of them."""
        if self._known_offsets and self.channels and not self._undefined():
            return
        last = {len(self._starts) - 1} - {-1}  # Its message indexes may have been cut off.
        likely = {*self._first_uses.values(), *self._unlisted, *last}
        with self.path.open("rb", buffering=0) as file:
            for index in sorted(likely):
                self._read(file, index, ())
            # A writer may define a channel long before its first message.
            missing = self._undefined()
            for index in range(len(self._starts)):
                if index not in likely and not missing <= self.channels.keys():
                    self._read(file, index, ())

    def _undefined(self) -> set[int]:
        return (self._first_uses.keys() | self._declared.keys()) - self.channels.keys()

    def _entries(self, data: memoryview, nested: bool = False) -> Iterator[BagMessage]:
        for kind, body in _records_in(data):
            if kind == CHUNK and not nested:
                yield from self._chunk_entries(body)
            elif kind == MESSAGE:
                key, _, time, _ = MESSAGE_HEAD.unpack_from(body)
                if key in self.channels:
                    yield BagMessage(self.channels[key], seconds(time), body[MESSAGE_HEAD.size :])
                else:
                    self._first_uses.setdefault(key, 0)
                    self.damaged |= self._is_open
            elif kind in (SCHEMA, CHANNEL):
                self._define(kind, body)

    def _chunk_entries(self, body: memoryview) -> Iterator[BagMessage]:
        _, _, size, checksum = CHUNK_HEAD.unpack_from(body)
        name, position = length_prefixed(body, CHUNK_HEAD.size)
        if (method := str(name, "utf-8")) not in _COMPRESSIONS and not self.warnings:
            self.warnings.add(f"has a chunk compressed with {quoted(method)}, not zstd or lz4")
        (length,) = struct.unpack_from("<Q", body, position)
        packed = body[position + 8 : position + 8 + length]
        data = decompress(packed, method, size)
        # The start of a chunk that was cut short cannot be checked, but is used.
        if checksum and len(packed) == length and zlib.crc32(data) != checksum:
            raise EOFError
        yield from self._entries(memoryview(data), nested=True)
        if len(data) != size:
            raise EOFError

    def _define(self, kind: int, body: memoryview) -> None:
        key, schema = struct.unpack_from("<HH", body)
        name, position = length_prefixed(body, 2 if kind == SCHEMA else 4)
        encoding, position = length_prefixed(body, position)
        if kind == CHANNEL:
            self._declared[key] = absolute(str(name, "utf-8")), encoding == b"ros1"
            self._waiting.setdefault(schema, set()).add(key)
        elif key not in self._schemas:
            text = (
                length_prefixed(body, position)[0] if encoding in (b"ros1msg", b"ros2msg") else b""
            )
            self._schemas[key] = type_name(str(name, "utf-8")), str(text, "utf-8", "replace")
        schema = schema if kind == CHANNEL else key
        for each in self._waiting.pop(schema, ()) if schema in self._schemas else ():
            topic, is_ros1 = self._declared[each]
            self.channels[each] = Channel(topic, *self._schemas[schema], ros1=is_ros1)


def _records_in(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Each record's kind and body. Only a chunk may be cut short, as its start is of use."""
    position = 0
    while position < len(data):
        kind, length = RECORD.unpack_from(data, position)
        position += RECORD.size + length
        if kind == 0 or (position > len(data) and kind != CHUNK):
            raise EOFError
        yield kind, data[position - length : position]


def _read_summary(file: BinaryIO, size: int) -> tuple[int, memoryview]:
    """Where the data ends, and the summary's records, if any. An EOFError unless they are sound."""
    footer = max(size - _TAIL.size, 0)
    file.seek(footer)
    tail = file.read(_TAIL.size)
    kind, _, start, _, checksum, magic = _TAIL.unpack(tail)
    start = start or footer
    if (kind, magic) != (FOOTER, MAGIC) or not 0 <= footer - start <= MAX_RECORD_BYTES:
        raise EOFError
    file.seek(start)
    summary = file.read(footer - start)
    if checksum not in (0, zlib.crc32(tail[: -4 - len(MAGIC)], zlib.crc32(summary))):
        raise EOFError
    return start, memoryview(summary)


def _checksum_of_start(file: BinaryIO, size: int) -> int:
    """Of the file's first `size` bytes."""
    file.seek(0)
    checksum = 0
    for position in range(0, size, 1 << 20):
        checksum = zlib.crc32(file.read(min(1 << 20, size - position)), checksum)
    return checksum
