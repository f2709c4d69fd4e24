"""What became of the input: counts, things worth knowing, and what is wrong."""

from collections import Counter

_SHOWN_FOR = 3.0
"""Seconds for which a problem stands after it was last seen."""
_MAX_ENTRIES = 500


class Diagnostics:
    """Keeps one text for each `subject`, so that a fault at 30 Hz is still one sentence."""

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        self.notices: list[str] = []
        """What was found or assumed. Only ever appended to."""
        self.history: dict[str, tuple[float, str]] = {}
        """Every problem that there has been: when it was first seen, and how it was put then."""
        self._noted: set[str] = set()
        self._standing: dict[str, tuple[float, str]] = {}

    def note(self, text: str, subject: str = "") -> None:
        """Say something once."""
        if (subject or text) not in self._noted and len(self._noted) < _MAX_ENTRIES:
            self._noted.add(subject or text)
            self.notices.append(text)

    def report(self, subject: str, text: str, now: float, counter: str = "") -> None:
        """Record a problem that holds at `now`, and add one to `counter` if that is given."""
        if counter:
            self.counters[counter] += 1
        if subject in self.history or len(self.history) < _MAX_ENTRIES:
            self.history.setdefault(subject, (now, text))
            self._standing[subject] = now, text

    def resolve(self, subject: str) -> None:
        """Record that a problem is over."""
        self._standing.pop(subject, None)

    def problems(self, now: float) -> list[str]:
        """What is wrong at `now`."""
        standing = list(self._standing.values())
        return list(dict.fromkeys(text for when, text in standing if now - when < _SHOWN_FOR))
