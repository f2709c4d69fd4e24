"""MCAP files, whole or cut short."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from rgbd_tracking.cameras.names import absolute
from rgbd_tracking.io.bags.chunked import ChunkedStorage, sized
from rgbd_tracking.io.bags.storage import Channel, Entry, check_record_size, decompress
from rgbd_tracking.messages.header import seconds, type_name

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = range(2, 7)
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<HIQQ")
"""Channel, sequence, recording time, publishing time."""
_CHUNK_HEAD = struct.Struct("<QQQI")
"""Start time, end time, unpacked size, checksum."""


class McapStorage(ChunkedStorage):
    def __init__(self, path: Path) -> None:
        self._schemas: dict[int, tuple[str, str]] = {0: ("", "")}
        self._summarised = False
        super().__init__(path, len(MAGIC))
        self._file_order |= not self._summarised

    def _survey(self, file: BinaryIO, position: int) -> int:
        head = file.read(_RECORD.size + _MESSAGE_HEAD.size)
        kind, length = _RECORD.unpack_from(head)
        end = position + _RECORD.size + length
        if kind == _CHUNK:
            start = seconds(struct.unpack_from("<Q", head, _RECORD.size)[0])
            self._add_block(position, end, start, run=False)
            self._summarised = False
        elif kind == _MESSAGE:
            start = seconds(_MESSAGE_HEAD.unpack_from(head, _RECORD.size)[2])
            self._add_block(position, end, start, run=True)
        elif end > self._size or kind == 0:
            raise EOFError
        elif kind in (_SCHEMA, _CHANNEL):
            check_record_size(length)
            file.seek(position + _RECORD.size)
            self._define(kind, memoryview(file.read(length)))
            self._summarised = True
        self._indexed = kind == _FOOTER
        return end

    def _entries(self, records: memoryview, nested: bool = False) -> Iterator[Entry]:
        position = 0
        while position < len(records):
            kind, length = _RECORD.unpack_from(records, position)
            position += _RECORD.size + length
            body = records[position - length : position]
            if kind == _CHUNK and not nested:
                yield from self._chunk_entries(body)
            elif len(body) < length:
                raise EOFError
            elif kind == _MESSAGE:
                channel, _, time, _ = _MESSAGE_HEAD.unpack_from(body)
                yield Entry(self.channels[channel], seconds(time), body[_MESSAGE_HEAD.size :])
            elif kind in (_SCHEMA, _CHANNEL):
                self._define(kind, body)

    def _chunk_entries(self, body: memoryview) -> Iterator[Entry]:
        method, position = sized(body, _CHUNK_HEAD.size)
        records = decompress(body[position + 8 :], str(method, "utf-8"))
        yield from self._entries(memoryview(records), nested=True)
        if len(records) != _CHUNK_HEAD.unpack_from(body)[2]:
            raise EOFError

    def _define(self, kind: int, body: memoryview) -> None:
        key, schema = struct.unpack_from("<HH", body)
        name, position = sized(body, 2 if kind == _SCHEMA else 4)
        encoding, position = sized(body, position)
        if kind == _SCHEMA:
            text = sized(body, position)[0] if encoding in (b"ros1msg", b"ros2msg") else b""
            self._schemas[key] = type_name(str(name, "utf-8")), str(text, "utf-8", "replace")
        else:
            topic = absolute(str(name, "utf-8"))
            self.channels[key] = Channel(topic, *self._schemas[schema], ros1=encoding == b"ros1")
