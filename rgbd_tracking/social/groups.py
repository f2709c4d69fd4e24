"""Clusters people into groups, and keeps each group's id from frame to frame."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rgbd_tracking.data.groups import Group, Groups
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.social.affinities import Affinities

_PERIOD = 0.19
"""Seconds between the frames that are used. Those between add little evidence."""
_LONGEST_STEP = 1.0
_SMOOTHING_LAG = 2.0
"""A final frame is grouped by what was known this many seconds after it."""
_MAX_PAST = 128
"""Groupings that are kept: more than the longest window has."""
_ID_MEMORY = 10.0
"""Seconds within which a group that has come apart can get its id back."""


class _Label(NamedTuple):
    id: int
    formed: float


class Grouper:
    """Learns from each frame as it comes, and groups that frame or an earlier one."""

    def __init__(self, next_id: Callable[[], int] | None = None) -> None:
        self._next_id = next_id or itertools.count(1).__next__
        self._affinities, self._stamp = Affinities(), -math.inf
        self._past: deque[tuple[float, dict[int, _Label]]] = deque(maxlen=_MAX_PAST)
        self._last: dict[int, tuple[_Label, float]] = {}
        """The group that each was last in, and when."""

    def add(self, tracks: Tracks) -> None:
        """Take the newest frame."""
        stamp = tracks.stamp
        if stamp - self._stamp < _PERIOD:
            return
        elapsed = min(stamp - self._stamp, _LONGEST_STEP) if self._past else _PERIOD
        self._stamp = stamp
        self._affinities.add(tracks, elapsed)
        self._past.append((stamp, self._labelled(self._affinities.groups())))

    def among(self, tracks: Tracks) -> Groups:
        """The groups in a recent frame."""
        return self.deferred(tracks)()

    def deferred(self, tracks: Tracks) -> Callable[[], Groups]:
        """A call that gives, at any later time, what `among` gives now."""
        until = tracks.stamp + _SMOOTHING_LAG
        labels = next((each for stamp, each in reversed(self._past) if stamp <= until), {})
        return partial(_groups, tracks, labels)

    def _labelled(self, groups: list[list[int]]) -> dict[int, _Label]:
        """An id goes to the group that has most of its members, and at least two."""
        stamp = self._stamp
        last = {key: each for key, each in self._last.items() if stamp - each[1] < _ID_MEMORY}
        claims = Counter(
            (index, last[person][0])
            for index, group in enumerate(groups)
            for person in group
            if person in last
        )
        inherited: dict[int, _Label] = {}
        taken = set()
        for (index, label), count in sorted(claims.items(), key=lambda c: (-c[1], c[0][1])):
            if count > 1 and index not in inherited and label not in taken:
                inherited[index] = label
                taken.add(label)
        labels: dict[int, _Label] = {}
        for index, group in enumerate(groups):
            labels |= dict.fromkeys(group, inherited.get(index) or _Label(self._next_id(), stamp))
        self._last = last | {person: (label, stamp) for person, label in labels.items()}
        return labels


def _groups(tracks: Tracks, labels: dict[int, _Label]) -> Groups:
    members: dict[_Label, list[int]] = {}
    for row, person in enumerate(tracks.ids.tolist()):
        if label := labels.get(person):
            members.setdefault(label, []).append(row)
    groups = tuple(
        Group(
            label.id,
            tuple(tracks.ids[rows].tolist()),
            tracks.positions[rows],
            tracks.velocities[rows].sum(axis=0) / len(rows),
            max(tracks.stamp - label.formed, 0.0),
        )
        for label, rows in sorted(members.items())
        if len(rows) > 1
    )
    return Groups(tracks.stamp, groups)
