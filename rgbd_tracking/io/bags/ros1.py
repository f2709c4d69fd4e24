"""ROS 1 bags of version 2.0, whole or cut short."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from rgbd_tracking.io.bags.chunked import ChunkedStorage, length_prefixed
from rgbd_tracking.io.bags.storage import BagMessage, Channel, check_record_size, decompress
from rgbd_tracking.sensors.messages.header import seconds, type_name
from rgbd_tracking.sensors.names import absolute

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CHUNK_INFO, _CONNECTION = range(2, 8)
_MAX_HEADER = 1 << 20


class Ros1Storage(ChunkedStorage):
    def __init__(self, path: Path) -> None:
        self._undated_chunks = -1
        """How many chunks the index has yet to give a start time for. -1 without an index."""
        self._block_at: dict[int, int] = {}
        super().__init__(path, len(MAGIC))
        self._block_at.clear()

    def _scan_record(self, file: BinaryIO, position: int) -> int:
        header_length = _number(file.read(4))
        if header_length > _MAX_HEADER:
            raise EOFError
        head = file.read(header_length + 4)
        fields, length = _fields(memoryview(head)[:header_length]), _number(head[header_length:])
        kind, end = fields["op"][0], position + 8 + header_length + length
        if kind == _CHUNK:
            self._block_at[position] = len(self._starts)
            # The recorder writes the length last. Without it, uncompressed records are read singly.
            unfinished = length == 0 and fields["compression"] != b"none"
            end = self._size if unfinished else end
            self._add_block(position, end, run=False)
        elif kind == _MESSAGE:
            self._add_block(position, end, _time(fields["time"]), run=True)
        elif end > self._size:
            raise EOFError
        elif kind == _CONNECTION:
            check_record_size(length)
            self._define(fields, memoryview(file.read(length)))
        elif kind == _BAG_HEADER and any(fields["index_pos"]):
            self._undated_chunks = _number(fields["chunk_count"])
        elif kind == _CHUNK_INFO:
            block = self._block_at[struct.unpack("<Q", fields["chunk_pos"])[0]]
            self._starts[block] = _time(fields["start_time"])
            self._undated_chunks -= 1
        self._indexed = self._undated_chunks == 0
        return end

    def _entries(self, data: memoryview, nested: bool = False) -> Iterator[BagMessage]:
        position = 0
        while position < len(data):
            header, position = length_prefixed(data, position)
            fields = _fields(header)
            kind = fields["op"][0]
            if kind == _CHUNK and not nested:
                yield from self._chunk_entries(fields, data[position + 4 :])
                return
            body, position = length_prefixed(data, position)
            if kind == _MESSAGE:
                channel = self.channels[_number(fields["conn"])]
                yield BagMessage(channel, _time(fields["time"]), body)
            elif kind == _CONNECTION:
                self._define(fields, body)

    def _chunk_entries(self, fields: dict[str, bytes], body: memoryview) -> Iterator[BagMessage]:
        records = decompress(body, fields["compression"].decode(), _number(fields["size"]))
        yield from self._entries(memoryview(records), nested=True)
        if len(records) != _number(fields["size"]):
            raise EOFError

    def _define(self, fields: dict[str, bytes], body: memoryview) -> None:
        details = _fields(body)
        self.channels[_number(fields["conn"])] = Channel(
            absolute(fields["topic"].decode()),
            type_name(details["type"].decode()),
            details["message_definition"].decode(errors="replace"),
            ros1=True,
        )


def _fields(header: memoryview) -> dict[str, bytes]:
    fields, position = {}, 0
    while position < len(header):
        field, position = length_prefixed(header, position)
        name, _, value = bytes(field).partition(b"=")
        fields[name.decode()] = value
    return fields


def _number(data: bytes) -> int:
    return struct.unpack("<I", data)[0]


def _time(data: bytes) -> float:
    whole, nanoseconds = struct.unpack("<II", data)
    return seconds(whole * 1_000_000_000 + nanoseconds)
