"""How likely each two people are to be together, from how they have kept beside each other."""

import math
from collections.abc import Iterator

from rgbd_tracking.data.tracks import Tracks

Pair = tuple[int, int]

REACH = 2.0
"""Metres within which two people are compared."""
MEMORY = 4.0
"""Seconds for which the ties of someone who has vanished stay as they were."""
_STRANGERS, _SUREST = -2.0, 8.0
"""The log odds of two who have just met, and the most that two can have."""
_CHAINING = 3.0
"""Log odds for each doubling of the pairs that a tie would make."""
_WALKING, _SWAY = 0.8, 0.4
"""Metres a second."""


class Ties:
    """The log odds of each pair, with the lower id first."""

    def __init__(self) -> None:
        self.odds: dict[Pair, float] = {}
        self._paces: dict[int, float] = {}
        self.seen: dict[int, float] = {}
        """When each person was last in a frame."""

    def add(self, tracks: Tracks, elapsed: float) -> None:
        """Weigh a frame that stands for `elapsed` seconds."""
        stamp, ids = tracks.stamp, tracks.ids.tolist()
        places = [complex(x, y) for x, y, _ in tracks.positions.tolist()]
        velocities = [complex(x, y) for x, y, _ in tracks.velocities.tolist()]
        seen = self.seen = {
            person: when for person, when in self.seen.items() if stamp - when < MEMORY
        } | dict.fromkeys(ids, stamp)
        odds = {
            (a, b): value
            for (a, b), value in self.odds.items()
            if a in seen and b in seen and min(seen[a], seen[b]) < stamp
        }
        for i, j in _neighbours(places):
            pair = (ids[i], ids[j]) if ids[i] < ids[j] else (ids[j], ids[i])
            gain = _evidence(places[j] - places[i], velocities[i], velocities[j])
            value = self.odds.get(pair, _STRANGERS) + elapsed * gain
            if value > _STRANGERS:
                odds[pair] = min(value, _SUREST)
        self.odds = odds
        paces = (min(abs(velocity) / _WALKING, 1.0) for velocity in velocities)
        self._paces = dict(zip(ids, paces, strict=True))

    def groups(self) -> list[list[int]]:
        """Joins people by their ties, strongest first.

        Parties often walk beside each other for a while, so it takes a stronger tie to join
        walkers who already have companions. A ring that stands is tied only between neighbours.
        """
        groups: dict[int, list[int]] = {}
        for pair, value in sorted(self.odds.items(), key=lambda item: -item[1]):
            small, large = sorted((groups.get(each, [each]) for each in pair), key=len)
            pace = min(self._paces.get(each, 0.0) for each in pair)
            doubt = min(_CHAINING * math.log2(len(small) * len(large)), _SUREST - 0.3)
            if small is not large and value > pace * doubt:
                large += small
                groups |= dict.fromkeys(large, large)
        return [group for person, group in groups.items() if group[0] == person]


def _neighbours(places: list[complex]) -> Iterator[Pair]:
    order = sorted(range(len(places)), key=lambda row: places[row].real)
    for rank, i in enumerate(order):
        for j in order[rank + 1 :]:
            offset = places[j] - places[i]
            if offset.real > REACH:
                break
            if abs(offset) < REACH:
                yield i, j


def _evidence(offset: complex, first: complex, second: complex) -> float:
    """Log odds a second: companions are within about 1.3 m, and of one velocity."""
    return 3 - 3 * (abs(offset) / 1.3) ** 4 - 2 * math.log1p((abs(first - second) / _SWAY) ** 2)
