"""What the file formats of bags have in common.

rosbags refuses any file that was not closed properly, and loads all of a ROS 1 bag's index. So the
containers are read here, and rosbags deserialises the messages.
"""

import bz2
import heapq
import itertools
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lz4.frame

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_RECORD_BYTES

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
BLOCK_BYTES = 1 << 22
"""Messages that are outside any chunk are read in runs of about this size."""
_TRIAL_BYTES = 1 << 26
_MAX_FRAMES = 1000
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}

Buffer = bytes | memoryview


@dataclass(frozen=True)
class Channel:
    """A topic as one file describes it."""

    topic: str
    type: str
    """Such as sensor_msgs/msg/Image."""
    definition: str = ""
    """In the .msg syntax; empty if the file has none."""
    ros1: bool = False


@dataclass(frozen=True)
class BagMessage:
    """A serialised message."""

    channel: Channel
    time: float
    """When it was recorded, in seconds."""
    data: Buffer

    @property
    def topic(self) -> str:
        return self.channel.topic

    @property
    def type(self) -> str:
        return self.channel.type


class Storage(ABC):
    """One file of a bag. It is only held open while its messages are read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channels: dict[int, Channel] = {}
        """Those known so far: a file that has lost its index reveals them as it is read."""
        self.damaged = False
        """Whether any part has proved to be missing or unreadable."""
        self.warnings: set[str] = set()
        """Other faults, each as the rest of a sentence that begins with the file's name."""

    @abstractmethod
    def messages(self, wanted: Container[str]) -> Iterator[BagMessage]:
        """The messages of the `wanted` topics, in order of recording time."""


def in_time_order(
    blocks: Iterable[tuple[float, int]], read: Callable[[int], Iterable[BagMessage]]
) -> Iterator[BagMessage]:
    """Merge blocks, given by start time and position, holding only those that overlap in time."""
    heap: list[tuple[float, int, BagMessage]] = []
    order = itertools.count()
    for start, position in blocks:
        while heap and heap[0][0] <= start:
            yield heapq.heappop(heap)[2]
        for entry in read(position):
            heapq.heappush(heap, (entry.time, next(order), entry))
    while heap:
        yield heapq.heappop(heap)[2]


def decompress(data: Buffer, method: str, size: int = 0) -> Buffer:
    """Decompress as much as possible: all of it, the start of truncated data, or nothing.

    `size` is the stated result, or 0. One past the limit is refused only if much data bears it out.
    """
    if method in ("", "none"):
        return data
    room = 1 + (_TRIAL_BYTES if size > MAX_RECORD_BYTES else size or MAX_RECORD_BYTES)
    pieces: list[bytes] = []
    with suppress(zstd.ZstdError, RuntimeError, OSError):
        # The data may be several frames, one after another.
        while data and room and method in _DECOMPRESSORS and len(pieces) < _MAX_FRAMES:
            decompressor = _DECOMPRESSORS[method]()
            pieces.append(decompressor.decompress(data, room))
            data, room = decompressor.unused_data or b"", room - len(pieces[-1])
    if not room:
        check_record_size(size or MAX_RECORD_BYTES + 1)
    return b"".join(pieces)


def decompress_file(source: Path, target: Path) -> bool:
    """Unpack a zstd file as far as it goes. Returns whether it was whole."""
    with zstd.open(source) as packed, target.open("wb") as unpacked:
        try:
            while piece := packed.read1(1 << 20):
                unpacked.write(piece)
        except (EOFError, zstd.ZstdError):
            return False
    return True


def check_record_size(size: int) -> None:
    """Refuse a message or a chunk that is beyond the limit."""
    if size > MAX_RECORD_BYTES:
        raise InputError(f"a record is larger than the limit of {MAX_RECORD_BYTES} bytes")
