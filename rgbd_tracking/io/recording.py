"""What every kind of recorded input offers."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.tracks import Labels


class Recording(ABC):
    """A bag, a dataset folder or a detections table. Unusable input raises an InputError."""

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        """What has been dropped or repaired so far, by cause."""
        self.warnings: list[str] = []
        """What the user should know, such as a floor that was estimated. Each is said once."""

    @abstractmethod
    def __iter__(self) -> Iterator[Capture]:
        """Stream the captures in order of time."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Lines that say what the recording holds, for `rgbd-tracking inspect`."""

    def capture_count(self) -> int | None:
        """Roughly how many captures there are, if that is cheap to know."""
        return None

    def cameras(self) -> dict[str, dict[str, Any]]:
        """After iterating: each camera's first pose, and where that came from."""
        return {}

    def truth(self) -> list[Labels] | None:
        """After iterating: the truth that the recording's own labels give, if it has any."""
        return None
