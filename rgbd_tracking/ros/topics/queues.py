"""Queues of frames that wait to be processed, or for the same stamp on another topic."""

import time
from collections import OrderedDict, deque
from typing import Any, Generic, TypeVar

from rgbd_tracking.base.time_jumps import is_jump_back

Item = TypeVar("Item")

IN_FLIGHT = 2
"""The frames that a replay sends ahead of the tracker. A queue this short is not overload."""

_MAX_WAITING = 1000
_MAX_PARTNERS = 32
_FIRST_WAIT = 1.0
"""The timeout in seconds for a topic that has never delivered."""


class Backlog(Generic[Item]):
    """Frames to be processed. Once the oldest has waited too long, only the newest is kept."""

    def __init__(self, max_delay: float) -> None:
        self.max_delay = max_delay
        self._waiting: deque[tuple[float, Item]] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, item: Item) -> None:
        self._waiting.append((time.monotonic(), item))

    def shed(self) -> int:
        """Drop what is stale, and return how many frames that was."""
        count = len(self._waiting)
        if count > IN_FLIGHT and time.monotonic() - self._waiting[0][0] > self.max_delay:
            self._waiting = deque([self._waiting[-1]])
        return count - len(self._waiting)

    def take(self) -> tuple[float, Item]:
        """The oldest frame's arrival time on the steady clock, and that frame."""
        return self._waiting.popleft()


class _Waiting:
    """Items that wait for another topic, but not for one that has stopped delivering."""

    def __init__(self, timeout: float, first_wait: float = _FIRST_WAIT) -> None:
        self._timeout = timeout
        self._current_timeout = min(timeout, first_wait)
        self._waiting: deque[tuple[float, float, Any]] = deque(maxlen=_MAX_WAITING)

    def _hold(self, stamp: float, item: Any) -> None:
        self._waiting.append((time.monotonic(), stamp, item))

    def _other_topic_delivered(self) -> None:
        self._current_timeout = self._timeout

    def _oldest_is_overdue(self) -> bool:
        overdue = time.monotonic() - self._waiting[0][0] >= self._current_timeout
        if overdue:
            self._current_timeout = 0.0
        return overdue


class Pairing(_Waiting):
    """Gives each item the partner that has its stamp, or else the nearest within `tolerance`."""

    def __init__(self, timeout: float, tolerance: float = 0.0) -> None:
        super().__init__(timeout)
        self._tolerance = tolerance
        self._partners: deque[tuple[float, Any]] = deque(maxlen=_MAX_PARTNERS)

    def add(self, stamp: float, item: Any) -> None:
        self._hold(stamp, item)

    def add_partner(self, stamp: float, partner: Any) -> None:
        self._partners.append((stamp, partner))
        self._other_topic_delivered()

    def release(self, partners_expected: bool) -> list[tuple[Any, Any]]:
        """The items that are ready, in order, each with its partner or None."""
        pairs = []
        while self._waiting:
            _, stamp, item = self._waiting[0]
            gap, partner = min(
                ((abs(other - stamp), partner) for other, partner in reversed(self._partners)),
                key=lambda candidate: candidate[0],
                default=(float("inf"), None),
            )
            newest = self._partners[-1][0] if self._partners else stamp
            passed = newest > stamp and not is_jump_back(newest, stamp)
            if gap > 0 and partners_expected and not passed and not self._oldest_is_overdue():
                break
            self._waiting.popleft()
            pairs.append((item, partner if gap <= self._tolerance else None))
        return pairs


class PreferredTopic(_Waiting):
    """Passes each frame on once: from the preferred topic if it comes in time, else the other."""

    def __init__(self, timeout: float, first_wait: float = _FIRST_WAIT) -> None:
        super().__init__(timeout, first_wait)
        self._chosen: list[Any] = []
        self._expected_copies: OrderedDict[float, bool] = OrderedDict()
        """By stamp, for frames still due on the other topic: whether the preferred one came."""

    def add_preferred(self, stamp: float, item: Any) -> None:
        self._other_topic_delivered()
        if self._expected_copies.pop(stamp, None) is False:
            return
        has_copy = any(other == stamp for _, other, _ in self._waiting)
        # What the preferred topic has skipped goes first.
        while self._waiting and self._waiting[0][1] != stamp:
            if not has_copy and self._waiting[0][1] > stamp:
                break
            self._choose_fallback()
        if has_copy:
            self._waiting.popleft()
        else:
            self._expect_copy(stamp, of_preferred=True)
        self._chosen.append(item)

    def add_fallback(self, stamp: float, item: Any) -> None:
        if self._expected_copies.pop(stamp, None) is not True:
            self._hold(stamp, item)

    def release(self, preferred_expected: bool) -> list[Any]:
        """The frames that are ready, in order."""
        while self._waiting and (not preferred_expected or self._oldest_is_overdue()):
            self._choose_fallback()
        chosen, self._chosen = self._chosen, []
        return chosen

    def _choose_fallback(self) -> None:
        _, stamp, item = self._waiting.popleft()
        self._chosen.append(item)
        self._expect_copy(stamp, of_preferred=False)

    def _expect_copy(self, stamp: float, *, of_preferred: bool) -> None:
        self._expected_copies[stamp] = of_preferred
        if len(self._expected_copies) > _MAX_WAITING:
            self._expected_copies.popitem(last=False)
