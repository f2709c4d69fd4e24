"""Pairwise affinities: the log odds that two people are together, from distance and velocity."""

import math
from collections.abc import Iterator

from rgbd_tracking.data.tracks import Tracks

Pair = tuple[int, int]

_MAX_DISTANCE = 2.0
"""Metres within which two people are compared."""
_MEMORY = 4.0
"""Seconds for which the affinities of someone who is not in the frames are kept."""
_PRIOR, _MAX_LOG_ODDS = -2.0, 8.0
"""Log odds: those of a new pair, and the limit."""
_MERGE_PENALTY = 3.0
"""Log odds that a merge needs for each doubling of the pairs that it would create."""
_WALKING_SPEED, _VELOCITY_NOISE = 0.8, 0.4
"""Metres a second: that of a full walk, and the usual difference between companions."""


class Affinities:
    """The log odds of each pair, with the lower id first."""

    def __init__(self) -> None:
        self._odds: dict[Pair, float] = {}
        self._paces: dict[int, float] = {}
        self._seen: dict[int, float] = {}
        """When each person was last in a frame."""

    def add(self, tracks: Tracks, elapsed: float) -> None:
        """Add the evidence of a frame that stands for `elapsed` seconds."""
        stamp, ids = tracks.stamp, tracks.ids.tolist()
        places = [complex(x, y) for x, y, _ in tracks.positions.tolist()]
        velocities = [complex(x, y) for x, y, _ in tracks.velocities.tolist()]
        seen = self._seen = {
            person: when for person, when in self._seen.items() if stamp - when < _MEMORY
        } | dict.fromkeys(ids, stamp)
        odds = {
            (a, b): value
            for (a, b), value in self._odds.items()
            if a in seen and b in seen and min(seen[a], seen[b]) < stamp
        }
        for i, j in _neighbours(places):
            pair = (ids[i], ids[j]) if ids[i] < ids[j] else (ids[j], ids[i])
            gain = _evidence(places[j] - places[i], velocities[i], velocities[j])
            value = self._odds.get(pair, _PRIOR) + elapsed * gain
            if value > _PRIOR:
                odds[pair] = min(value, _MAX_LOG_ODDS)
        self._odds = odds
        paces = (min(abs(velocity) / _WALKING_SPEED, 1.0) for velocity in velocities)
        self._paces = dict(zip(ids, paces, strict=True))

    def groups(self) -> list[list[int]]:
        """Single-linkage clustering, with a threshold that rises with the clusters' sizes.

        Separate groups often walk side by side for a while, so merging them needs more evidence.
        That is not asked of people who stand: in a ring, only neighbours have any affinity.
        """
        groups: dict[int, list[int]] = {}
        for pair, value in sorted(self._odds.items(), key=lambda item: -item[1]):
            small, large = sorted((groups.get(each, [each]) for each in pair), key=len)
            pace = min(self._paces.get(each, 0.0) for each in pair)
            threshold = min(
                _MERGE_PENALTY * math.log2(len(small) * len(large)), _MAX_LOG_ODDS - 0.3
            )
            if small is not large and value > pace * threshold:
                large += small
                groups |= dict.fromkeys(large, large)
        return [group for person, group in groups.items() if group[0] == person]


def _neighbours(places: list[complex]) -> Iterator[Pair]:
    order = sorted(range(len(places)), key=lambda row: places[row].real)
    for rank, i in enumerate(order):
        for j in order[rank + 1 :]:
            offset = places[j] - places[i]
            if offset.real > _MAX_DISTANCE:
                break
            if abs(offset) < _MAX_DISTANCE:
                yield i, j


def _evidence(offset: complex, first: complex, second: complex) -> float:
    """Log odds a second: companions are within about 1.3 m, and of one velocity."""
    mismatch = abs(first - second) / _VELOCITY_NOISE
    return 3 - 3 * (abs(offset) / 1.3) ** 4 - 2 * math.log1p(mismatch**2)
