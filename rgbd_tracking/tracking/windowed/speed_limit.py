"""Keeps final tracks within `tracker.max_speed`.

Final rows cannot be revised, so when someone turns up away from where they were predicted, or is
recognised elsewhere, their next row would jump. It moves there at the limit instead.
"""

from dataclasses import replace

import numpy as np

from rgbd_tracking.data.tracks import Tracks

_SHARE = 0.99
"""Of the limit, so that it also holds between the rounded rows of a table."""
_MAX_LAG = 0.25
"""Seconds, at the limit, by which a row may trail a target that is faster."""
_MEMORY = 10.0
"""Seconds for which the last row of an id is kept."""


class SpeedLimit:
    """Remembers each id's last final row."""

    def __init__(self, max_speed: float) -> None:
        self._speed = _SHARE * max_speed
        self._ids, self._stamps = np.zeros(0, np.int64), np.zeros(0)
        self._positions = np.zeros((0, 3))

    def apply(self, tracks: Tracks, dimensions: int) -> tuple[Tracks, np.ndarray]:
        """The next final frame within the limit, and the ids that are too fast to keep up with."""
        if self._follows_on(tracks):
            return tracks, tracks.ids[:0]
        _, rows, earlier = np.intersect1d(
            tracks.ids, self._ids, assume_unique=True, return_indices=True
        )
        steps = (tracks.positions[rows] - self._positions[earlier])[:, :dimensions]
        lengths = np.sqrt((steps * steps).sum(axis=1))
        lags = lengths - self._speed * (tracks.stamp - self._stamps[earlier])
        speeds = np.sqrt((tracks.velocities[:, :dimensions] ** 2).sum(axis=1))
        too_fast = rows[(lags > _MAX_LAG * self._speed) & (speeds[rows] > self._speed)]
        if (far := lags > 0).any() or (speeds > self._speed).any():
            positions = tracks.positions.copy()
            positions[rows[far], :dimensions] -= steps[far] * (lags[far] / lengths[far])[:, None]
            slowing = self._speed / np.maximum(speeds, self._speed)[:, None]
            tracks = replace(tracks, positions=positions, velocities=tracks.velocities * slowing)
        self._remember(tracks, earlier)
        return tracks, tracks.ids[too_fast]

    def _follows_on(self, tracks: Tracks) -> bool:
        """Take the usual frame quickly: the same ids as before, all well within the limit."""
        start = len(self._ids) - len(tracks)
        if start < 0 or not len(tracks) or self._ids[start:].tobytes() != tracks.ids.tobytes():
            return False
        each_axis, positions = self._speed / 3**0.5, self._positions[start:]
        reach = each_axis * (tracks.stamp - self._stamps[-1])
        step, speed = abs(tracks.positions - positions).max(), abs(tracks.velocities).max()
        if step > reach or speed > each_axis:
            return False
        positions[:], self._stamps[start:] = tracks.positions, tracks.stamp
        return True

    def _remember(self, tracks: Tracks, outdated: np.ndarray) -> None:
        kept = self._stamps > tracks.stamp - _MEMORY
        kept[outdated] = False
        self._ids = np.concatenate((self._ids[kept], tracks.ids))
        self._stamps = np.concatenate((self._stamps[kept], np.full(len(tracks), tracks.stamp)))
        self._positions = np.concatenate((self._positions[kept], tracks.positions))
