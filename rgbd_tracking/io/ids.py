"""Ids that carry on where the last run of the node left off."""

import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rgbd_tracking.io.output_folder import read_start

_BLOCK = 100
"""So many ids are reserved on the disk at once."""
_WIDTH = 19
_NUMBER = re.compile(rb"(\d{1,15})\s*|(?=[ \d]{%d}\r?\n) +(\d{1,15})\s*" % _WIDTH)
"""As typed, or as we pad it and not cut short. 15 digits are exact as a float, as in JSON."""


def id_file_of(node: str, domain: int) -> Path:
    """Where the node of this full name notes its last id."""
    home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")  # noqa: PTH111
    return Path(home, "rgbd_tracking", f"domain_{domain}", f"{node.strip('/')}.last_id")


def read_last_id(path: Path) -> int | None:
    """0 if there is no such file, and None if it is damaged or cannot be read."""
    with suppress(OSError):
        if not path.exists():
            return 0
        if path.is_file() and (match := _NUMBER.fullmatch(read_start(path, 64))):
            return int(match[1] or match[2])
    return None


class PersistentIds:
    """Hands out each id once, even after a crash: it is on the disk before it is used.

    If a file is damaged, or none can be written, ids go on from the time in milliseconds, which is
    beyond any that was given before. Without `files`, they simply count on from `last`.
    """

    def __init__(self, files: Sequence[Path] = (), last: int = 0) -> None:
        self.warnings: list[str] = []
        noted = {path: read_last_id(path) for path in files}
        self._files, self._last = files, max([last, *filter(None, noted.values())])
        if damaged := [str(path) for path, number in noted.items() if number is None]:
            self._continue_from_clock(f"{' and '.join(damaged)} cannot be read as an id")
        self._reserved, self._is_saved = self._last, True

    def take(self) -> int:
        """The next id."""
        if self._files and self._is_saved and self._last >= self._reserved:
            self._reserved = (self._last // _BLOCK + 1) * _BLOCK
            if not self._save(self._reserved):
                self._is_saved = False
                self._continue_from_clock(f"{self._files[0]} cannot be written")
        self._last += 1
        return self._last

    def close(self) -> None:
        """Give back the ids that were reserved and not used."""
        if self._is_saved and self._reserved > self._last:
            self._save(self._last)
            self._reserved = self._last

    def _continue_from_clock(self, cause: str) -> None:
        self._last = max(self._last, time.time_ns() // 10**6)
        self.warnings.append(f"{cause}: so that none comes twice, ids go on from {self._last}")

    def _save(self, number: int) -> bool:
        """In place and at one width, which takes no new block from a disk that is full."""
        text, is_saved = b"%*d\n" % (_WIDTH, number), False
        for path in self._files:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "wb") as file:
                    file.truncate(file.write(text))
                    os.fsync(file.fileno())
                is_saved = True
        return is_saved
