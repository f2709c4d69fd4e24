"""Keeps ids unique and unchanged through a restart, a reset and a change of parameters."""

import itertools
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.tracking.rows import select_rows
from rgbd_tracking.tracking.tracker import Tracker, Update

_RECENT_SECONDS, _RECENT_FRAMES = 4.0, 200
"""How much of the past is replayed to a new tracker."""
_MAX_IDS = 100_000
"""Ten times the largest gallery."""


class PersistentIdTracker(Tracker):
    """Gives the ids of `tracker` new ones from `ids`, in their order."""

    def __init__(self, tracker: Tracker, ids: Callable[[], int] | None = None) -> None:
        """Without `ids`, the tracker's own ids pass through until the first `hand_over`."""
        super().__init__()
        self.counters = tracker.counters
        self._tracker, self._ids = tracker, ids
        self._public_ids: OrderedDict[int, int] = OrderedDict()
        self._highest = 0
        self._recent: deque[Detections] = deque(maxlen=_RECENT_FRAMES)
        self._recent_final: deque[Tracks] = deque(maxlen=_RECENT_FRAMES)
        self._given: set[float] = set()
        """Stamps that the previous tracker has already made final, and the present one has not."""

    def update(self, detections: Detections) -> Update:
        update = self._tracker.update(detections)
        final = self._final(update.final)
        if update.current is None:
            return Update(None, final)
        self._recent.append(detections)
        while not 0 <= detections.stamp - self._recent[0].stamp <= _RECENT_SECONDS:
            self._recent.popleft()
        return Update(self._renamed(update.current), final)

    def flush(self) -> tuple[Tracks, ...]:
        final = self._final(self._tracker.flush())
        self._recent.clear()
        self._given.clear()
        return final

    def revisable(self) -> tuple[Tracks, ...]:
        frames = self._tracker.revisable()
        return tuple(self._renamed(frame) for frame in frames if frame.stamp not in self._given)

    def _footprints(self) -> Footprints:
        """Someone who has never been shown has the id 0."""
        if self._given:
            return super()._footprints()
        own = self._tracker._footprints()
        if self._ids is None:
            return own
        ids, places = np.unique(own.ids, return_inverse=True)
        names = np.array([self._public_ids.get(each, 0) for each in ids.tolist()], np.int64)
        return own._replace(ids=names[places])

    def hand_over(self, successor: Tracker) -> tuple[Tracks, ...]:
        """Go on with a new tracker, and return the frames that this makes final.

        It is shown the last seconds again, and each of its tracks takes the id of the one that
        last held the same detection. If it refuses them, nothing has changed.
        """
        replayed: dict[float, Tracks] = {}
        pending = {detections.stamp for detections in self._recent}
        for detections in self._recent:
            update = successor.update(detections)
            frames = (update.current, *update.final)
            replayed |= {frame.stamp: frame for frame in frames if frame is not None}
            pending -= {frame.stamp for frame in update.final}
        replayed |= {frame.stamp: frame for frame in successor.revisable()}
        final = self._final(self._tracker.flush())
        self._public_ids = _continued_ids(reversed(self._recent_final), replayed)
        self._ids = self._ids or itertools.count(self._highest + 1).__next__
        successor.counters.clear()
        successor.counters.update(self.counters)
        self._tracker, self.counters, self._given = successor, successor.counters, pending
        return final

    def _final(self, frames: tuple[Tracks, ...]) -> tuple[Tracks, ...]:
        final = []
        for frame in frames:
            if frame.stamp in self._given:
                self._given.remove(frame.stamp)
            else:
                final.append(self._renamed(frame))
        self._recent_final += final
        return tuple(final)

    def _renamed(self, tracks: Tracks) -> Tracks:
        if self._ids is None:
            self._highest = max([self._highest, *tracks.ids.tolist()])
            return tracks
        for own in tracks.ids.tolist():
            if own not in self._public_ids:
                self._public_ids[own] = self._ids()
            self._public_ids.move_to_end(own)
        names = [self._public_ids[own] for own in tracks.ids.tolist()]
        while len(self._public_ids) > _MAX_IDS:
            self._public_ids.popitem(last=False)
        tracks = replace(tracks, ids=np.array(names, np.int64))
        return tracks if names == sorted(names) else select_rows(tracks, np.argsort(names))


def _continued_ids(
    newest_first: Iterable[Tracks], new: dict[float, Tracks]
) -> OrderedDict[int, int]:
    """For each id in the frames `new`, the id that it continues."""
    continued: OrderedDict[int, int] = OrderedDict()
    inherited = set()
    for old in newest_first:
        if (frame := new.pop(old.stamp, None)) is not None:
            holders = dict(zip(frame.detection_indices.tolist(), frame.ids.tolist(), strict=True))
            for index, name in zip(old.detection_indices.tolist(), old.ids.tolist(), strict=True):
                successor = holders.get(index) if index >= 0 else None
                if successor is not None and successor not in continued and name not in inherited:
                    continued[successor] = name
                    inherited.add(name)
    return continued
