"""Carries the outbox's messages to one sink, in order, in a thread of its own."""

import threading
from contextlib import suppress
from typing import Protocol

from rgbd_tracking.events.outbox import Outbox

_BATCH = 20
"""Messages that are taken off the queue at once. After a crash, so many may be sent again."""
_IDLE = 1.0
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 10.0


class RejectedError(Exception):
    """The receiver will never take this message, so it must not hold up those behind it."""


class Sink(Protocol):
    """Any other exception means that the receiver cannot be reached. None may hold a secret."""

    name: str
    """Of its queue in the store."""
    title: str
    """For the user."""

    def refresh(self) -> None:
        """Connect if need be, and do what is due. Called each second, and before each batch."""

    def send(self, text: str) -> None:
        """Return only once the receiver has acknowledged this JSON."""

    def disconnect(self) -> None: ...


class Sender:
    """A message leaves the queue only after it has arrived, so it arrives at least once."""

    def __init__(self, sink: Sink, outbox: Outbox) -> None:
        self.name, self.sent, self.rejected = sink.name, 0, 0
        self._outage = self._rejection = ""
        self._sink, self._outbox, self._retry = sink, outbox, _FIRST_RETRY
        self._due, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=sink.name, daemon=True)
        self._thread.start()

    def problems(self) -> list[str]:
        return [text for text in (self._outage, self._rejection) if text]

    def wake(self) -> None:
        """The queue has grown."""
        self._due.set()

    def close(self, timeout: float) -> None:
        """Go on for at most so many seconds. What is left waits for the next start."""
        self._closing.set()
        self._due.set()
        self._thread.join(timeout)

    def _run(self) -> None:
        while True:
            try:
                self._send_until_closed()
            except Exception as error:  # Whatever a receiver or a disk does, the queue goes on.
                cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
                self._outage = f"{self._sink.title} fails: {cause}; events wait on the disk"
            with suppress(Exception):
                self._sink.disconnect()
            if self._closing.wait(self._retry):
                return
            self._retry = min(2 * self._retry, _LONGEST_RETRY)

    def _send_until_closed(self) -> None:
        while True:
            is_last = self._closing.is_set()
            self._due.clear()
            self._sink.refresh()
            if messages := self._outbox.oldest(self.name, _BATCH):
                self._send(messages)
                continue
            self._outage, self._retry = "", _FIRST_RETRY
            if is_last:
                return
            self._due.wait(_IDLE)

    def _send(self, messages: list[tuple[int, str]]) -> None:
        done = 0
        try:
            for row, text in messages:
                try:
                    self._sink.send(text)
                    self.sent, self._rejection = self.sent + 1, ""
                except RejectedError as error:
                    self.rejected += 1
                    self._rejection = f"{self._sink.title} rejects events for good: {error}"
                done, self._outage, self._retry = row, "", _FIRST_RETRY
        finally:
            if done:
                self._outbox.remove(self.name, done)
