"""How long each person spent in each posture."""

from collections import Counter, defaultdict

from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN

_MAX_PEOPLE = 300
_LONGEST_STEP = 2.0


class PostureTimes:
    """Of the first few hundred people, as people.csv has them."""

    def __init__(self) -> None:
        self._seconds: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._last: dict[int, str] = {}
        self._changes: Counter[int] = Counter()
        self._stamp: float | None = None

    def add(self, people: PersonStates) -> None:
        tracks, postures = people.tracks, people.postures
        elapsed = (
            0.0 if self._stamp is None else min(abs(tracks.stamp - self._stamp), _LONGEST_STEP)
        )
        self._stamp = tracks.stamp
        for person, posture in zip(tracks.ids.tolist(), postures, strict=True):
            if person in self._seconds or len(self._seconds) < _MAX_PEOPLE:
                self._seconds[person][posture] += elapsed
                if posture != UNKNOWN:
                    self._changes[person] += self._last.get(person, posture) != posture
                    self._last[person] = posture

    def rows(self) -> list[list[str]]:
        """A table with its header; empty if no posture is known."""
        names = (*POSTURES, UNKNOWN)
        rows = [
            [
                str(person),
                *(f"{times[name]:.1f} s" if times[name] else "" for name in names),
                str(self._changes[person]),
                self._last.get(person, UNKNOWN),
            ]
            for person, times in sorted(self._seconds.items())
        ]
        return [["id", *names, "changes", "last"], *rows] if self._last else []
