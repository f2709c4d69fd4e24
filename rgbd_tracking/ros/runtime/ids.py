"""Ids that carry on where the last run of the node left off."""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

_BLOCK = 100
"""So many ids are reserved on the disk at once."""
_WIDTH = 19


def mark_of(node: str, domain: int) -> Path:
    """Where the node of this full name notes how far its ids have come."""
    home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")  # noqa: PTH111
    return Path(home, "rgbd_tracking", f"domain_{domain}", f"{node.strip('/')}.last_id")


def highest_id(tables: Iterable[Path]) -> int:
    """In tables of tracks, however torn."""
    highest = 0
    for path in tables:
        with suppress(OSError), path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, IndexError):
                    highest = max(highest, int(line.split(b",", 2)[1][:18]))
    return highest


class PersistentIds:
    """Hands out each id once, whatever becomes of the process: it is on the disk before it is used.

    When no file can say or take the number, ids go on from the time in milliseconds, which is
    beyond any that was given before. Without files, they simply count from 1.
    """

    def __init__(self, marks: Sequence[Path] = (), last: int = 0) -> None:
        self.warnings: list[str] = []
        self._marks, self._last = marks, last
        for path in marks:
            try:
                self._last = max(self._last, int(path.read_bytes()[: _WIDTH + 1] or 0))
            except (FileNotFoundError, NotADirectoryError):
                pass
            except (OSError, ValueError):
                self._go_by_the_clock(f"{path} cannot be read")
        self._reserved, self._is_noted = self._last, True

    def take(self) -> int:
        """The next id."""
        if self._marks and self._is_noted and self._last >= self._reserved:
            self._reserved = (self._last // _BLOCK + 1) * _BLOCK
            if not self._note(self._reserved):
                self._is_noted = False
                self._go_by_the_clock(f"{self._marks[0]} cannot be written")
        self._last += 1
        return self._last

    def close(self) -> None:
        """Give back the ids that were reserved and not used."""
        if self._is_noted and self._reserved > self._last:
            self._note(self._last)
            self._reserved = self._last

    def _go_by_the_clock(self, cause: str) -> None:
        self._last = max(self._last, time.time_ns() // 10**6)
        self.warnings.append(f"{cause}: so that none comes twice, ids go on from {self._last}")

    def _note(self, number: int) -> bool:
        """In place and at one width, which takes no new block from a disk that is full."""
        text, noted = b"%*d\n" % (_WIDTH, number), False
        for path in self._marks:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
                    file.write(text)
                    file.flush()
                    os.fsync(file.fileno())
                noted = True
        return noted
