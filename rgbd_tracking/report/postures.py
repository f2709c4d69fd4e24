"""How long each person spent in each posture."""

from collections import Counter, defaultdict

from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.pipeline import Step
from rgbd_tracking.social.profiles import Profiles

_MAX_PEOPLE = 300
_LONGEST_STEP = 2.0


class PostureTimes:
    """Of the first few hundred people, as people.csv has them."""

    def __init__(self) -> None:
        self._profiles = Profiles(0.0)
        self._seconds: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._last: dict[int, str] = {}
        self._changes: Counter[int] = Counter()
        self._stamp: float | None = None

    def add(self, step: Step) -> None:
        if (tracks := step.update.current) is None or step.detections.postures is None:
            return
        elapsed = (
            0.0 if self._stamp is None else min(abs(tracks.stamp - self._stamp), _LONGEST_STEP)
        )
        self._stamp, postures = tracks.stamp, self._profiles.of(tracks, step.detections).postures
        for person, posture in zip(tracks.ids.tolist(), postures, strict=True):
            if person in self._seconds or len(self._seconds) < _MAX_PEOPLE:
                self._seconds[person][posture] += elapsed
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
                self._last[person],
            ]
            for person, times in sorted(self._seconds.items())
        ]
        return [["id", *names, "changes", "last"], *rows] if rows else []
