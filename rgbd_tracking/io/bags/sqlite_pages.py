"""Reads the rows of a damaged bag straight from its pages (sqlite.org/fileformat2.html).

SQLite finds a row through pages that it wrote later, so a file that has lost its end can seem
to have lost nearly everything.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.bags.storage import check_record_size
from rgbd_tracking.sensors.messages.header import seconds

_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
"""By serial type. Types 8 and 9 are the constants 0 and 1."""


@dataclass(frozen=True)
class Row:
    """A row of the table `messages`."""

    topic: int
    time: int
    size: int
    """Of the serialised message."""
    start: bytes
    """As much of it as lies in the row's own page."""
    next_page: int


class SqlitePages:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            header = file.read(100).ljust(100, b"\0")
        size, reserved, pages = struct.unpack_from(">H2xB7xI", header, 16)
        self._page_size = 65536 if size == 1 else size
        if self._page_size < 512:
            raise InputError("its header is damaged")
        self._usable = self._page_size - reserved
        self._count = path.stat().st_size // self._page_size
        self.cut_short = pages > self._count

    def message_pages(self, file: BinaryIO) -> list[tuple[float, int]]:
        """The earliest time in each page that holds messages, and its number, in order of time."""
        pages = ((self.rows(file, page), page) for page in range(2, self._count + 1))
        return sorted((seconds(min(r.time for r in rows)), page) for rows, page in pages if rows)

    def rows(self, file: BinaryIO, page: int) -> list[Row]:
        """Empty if the page is of another kind or of another table."""
        content = self._page(file, page)
        if content[0] != _TABLE_LEAF:
            return []
        try:
            cells = struct.unpack_from(f">{struct.unpack_from('>H', content, 3)[0]}H", content, 8)
            return [self._row(content, cell) for cell in cells]
        except (struct.error, IndexError, KeyError, ValueError):
            return []

    def data(self, file: BinaryIO, row: Row) -> bytes:
        """The whole message; empty if any of it is lost."""
        check_record_size(row.size)
        pieces, size, page = [row.start], len(row.start), row.next_page
        while size < row.size:
            if not 1 < page <= self._count:
                return b""
            content = self._page(file, page)
            pieces.append(content[4 : self._usable][: row.size - size])
            size, page = size + len(pieces[-1]), int.from_bytes(content[:4], "big")
        return b"".join(pieces)

    def _page(self, file: BinaryIO, page: int) -> bytes:
        file.seek((page - 1) * self._page_size)
        return file.read(self._page_size)

    def _row(self, content: bytes, cell: int) -> Row:
        size, position = _varint(content, cell)
        payload = _varint(content, position)[1]
        end = payload + self._local_size(size)
        header_size, position = _varint(content, payload)
        types = []
        while position < payload + header_size:
            serial, position = _varint(content, position)
            types.append(serial)
        key, topic_type, time_type, blob_type = types
        if key != 0 or blob_type < 12 or blob_type % 2 or blob_type // 2 > size + 6:
            raise ValueError("not a message")
        numbers = []
        for serial in (topic_type, time_type):
            field = content[position : position + _INTEGER_BYTES[serial]]
            numbers.append(int.from_bytes(field, "big", signed=True) + (serial == 9))
            position += len(field)
        next_page = int.from_bytes(content[end : end + 4], "big")
        return Row(numbers[0], numbers[1], blob_type // 2 - 6, content[position:end], next_page)

    def _local_size(self, size: int) -> int:
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if size <= most:
            return size
        fitted = least + (size - least) % (self._usable - 4)
        return fitted if fitted <= most else least


def _varint(content: bytes, position: int) -> tuple[int, int]:
    value = 0
    for index in range(position, position + 8):
        value = value << 7 | content[index] & 0x7F
        if content[index] < 0x80:
            return value, index + 1
    return value << 8 | content[position + 8], position + 9
