"""The records of an MCAP file (mcap.dev/spec), and the summary that ends a whole one."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from rgbd_tracking.base.limits import MAX_RECORD_BYTES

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


def records_in(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Each record's kind and body. Only a chunk may be cut short, as its start is of use."""
    position = 0
    while position < len(data):
        kind, length = RECORD.unpack_from(data, position)
        position += RECORD.size + length
        if kind == 0 or (position > len(data) and kind != CHUNK):
            raise EOFError
        yield kind, data[position - length : position]


def read_summary(file: BinaryIO, size: int) -> tuple[int, memoryview]:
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


def checksum_of_start(file: BinaryIO, size: int) -> int:
    """Of the file's first `size` bytes."""
    file.seek(0)
    checksum = 0
    for position in range(0, size, 1 << 20):
        checksum = zlib.crc32(file.read(min(1 << 20, size - position)), checksum)
    return checksum
