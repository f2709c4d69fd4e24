"""Files that are a series of records, some of them chunks of further records."""

import math
import struct
from abc import abstractmethod
from array import array
from collections.abc import Container, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rgbd_tracking.io.bags.storage import (
    BLOCK_BYTES,
    BagMessage,
    Storage,
    check_record_size,
    in_time_order,
)

DAMAGE = struct.error, KeyError, IndexError, UnicodeError, EOFError
"""What parsing raises where a record is cut short or overwritten."""


class ChunkedStorage(Storage):
    """Scans the records' headers once to find the blocks, so it needs no index and no footer."""

    def __init__(self, path: Path, first_record: int) -> None:
        super().__init__(path)
        self._size = path.stat().st_size
        self._positions, self._ends, self._starts = array("q"), array("q"), array("d")
        self._in_run = False
        self._indexed = False
        """Whether the file's closing records were found, which name every channel."""
        position = first_record
        with path.open("rb", buffering=0) as file:
            self._prepare(file)
            try:
                while position < self._size and not self._indexed:
                    file.seek(position)
                    position = self._scan_record(file, position)
            except DAMAGE:
                self.damaged = True
        self.damaged = self._file_order = self.damaged or not self._indexed

    def messages(self, wanted: Container[str]) -> Iterator[BagMessage]:
        # A channel is defined where it is first used, so without the index the file's order holds.
        in_order = range(len(self._starts))
        order = in_order if self._file_order else np.argsort(self._starts, kind="stable")
        with self.path.open("rb", buffering=0) as file:
            blocks = ((self._starts[index], int(index)) for index in order)
            yield from in_time_order(blocks, lambda index: self._read(file, index, wanted))

    def _prepare(self, file: BinaryIO) -> None:
        """Read any summary of the file before the scan."""

    @abstractmethod
    def _scan_record(self, file: BinaryIO, position: int) -> int:
        """Take note of the record at `position`, and return where the next begins."""

    @abstractmethod
    def _entries(self, data: memoryview) -> Iterator[BagMessage]:
        """The messages in a series of records, chunks included. May raise one of DAMAGE."""

    def _add_block(self, position: int, end: int, start: float = math.inf, *, run: bool) -> None:
        """Note a chunk, or with `run` an unchunked record, which joins the block before it."""
        if run and self._in_run and end - self._positions[-1] <= BLOCK_BYTES:
            self._ends[-1], self._starts[-1] = end, min(self._starts[-1], start)
        else:
            self._positions.append(position)
            self._ends.append(end)
            self._starts.append(start)
        self._in_run = run

    def _read(self, file: BinaryIO, index: int, wanted: Container[str]) -> list[BagMessage]:
        size = min(self._ends[index], self._size) - self._positions[index]
        check_record_size(size)
        file.seek(self._positions[index])
        entries = []
        try:
            for entry in self._entries(memoryview(file.read(size))):
                if entry.topic in wanted:
                    entries.append(entry)
        except DAMAGE:
            self.damaged = True
        return entries


def length_prefixed(data: memoryview, position: int) -> tuple[memoryview, int]:
    """The bytes that follow a 32-bit length, and the position after them."""
    end = position + 4 + struct.unpack_from("<I", data, position)[0]
    if end > len(data):
        raise EOFError
    return data[position + 4 : end], end
