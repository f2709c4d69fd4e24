"""Finds by how much tf lags or leads a camera, by matching its turns with those seen in depth.

Only a change in the rate of turning shows an offset: a steady turn looks the same at any time.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.data.frames import Frame
from rgbd_tracking.extrinsics.registration import PIXELS, Surfaces, motion_of, twist_of
from rgbd_tracking.extrinsics.thumbnails import Thumbnailer
from rgbd_tracking.geometry.poses import inverse

_STEP, _STEPS = 0.01, 100
"""Seconds between the offsets that are tried, and their number on each side of the present one."""
_LEAST_OFFSET = 0.03
"""Seconds. Less moves nobody by more than 15 cm, at 5 m and 1 rad/s."""
TURNING = 0.1
"""Radians a second."""
MARGIN = 0.8
"""Seconds before and after a turn in tf that are measured too, as the true one may be there."""
_SHORTEST, _LONGEST = 0.14, 0.7
"""Seconds between two frames that are registered."""
_ERROR, _SCALE_ERROR, _LARGEST_COST = 0.006, 0.05, 4.0
"""A turn errs by so many radians and so much of its size. No outlier costs more than the last."""
_EVIDENCE = 9.0
"""The cost that another offset has to save: more than two outliers can."""
_KEPT_TURNS, _KEPT_POSES, _FIT_EVERY = 80, 1000, 3
_REST = 20.0
"""Seconds for which nothing is measured once the offset is certain."""


class _Turn(NamedTuple):
    start: float
    end: float
    rotation: np.ndarray
    """(3,): a rotation vector in the camera's own frame, as its depth shows it."""


class TimeOffsetEstimator:
    """For one camera. It reads no pixels unless tf says that the camera turns."""

    def __init__(self, offset: float = 0.0) -> None:
        self.offset = offset
        """Seconds to add to a frame's stamp, to look up its true pose."""
        self.is_certain = False
        self.measured = 0
        """How many turns have been measured."""
        self._thumbnailer = Thumbnailer()
        self._restart()

    def _restart(self) -> None:
        self._path: deque[tuple[float, float, float, float]] = deque(maxlen=_KEPT_POSES)
        """tf's stamps, each with the sum of the rotation vectors up to it."""
        self._turns: deque[_Turn] = deque(maxlen=_KEPT_TURNS)
        self._waiting: deque[Frame] = deque(maxlen=math.ceil(MARGIN / _SHORTEST))
        self._previous: tuple[Surfaces, np.ndarray] | None = None
        self._pose, self._velocity = np.eye(4), np.zeros(6)
        self._turned = self._chosen = self._rests_until = -math.inf

    def update(self, frame: Frame, pose_stamp: float) -> None:
        """Take a frame in metres, whose pose is tf's at `pose_stamp`."""
        if is_jump_back(self._chosen, frame.stamp):
            self._restart()
        if frame.stamp < self._rests_until:
            return
        self._extend_path(frame, pose_stamp)
        if frame.stamp - self._chosen >= _SHORTEST:
            self._chosen = frame.stamp
            self._waiting.append(frame)
        while self._waiting and frame.stamp - self._turned < MARGIN:
            if self._measure(self._waiting.popleft()) and self.measured % _FIT_EVERY == 0:
                self._fit()

    def _extend_path(self, frame: Frame, stamp: float) -> None:
        before, *total = self._path[-1] if self._path else (-math.inf, 0.0, 0.0, 0.0)
        if stamp <= before:
            return
        if self._path and not np.array_equal(frame.pose, self._pose):
            rotation = twist_of(inverse(self._pose) @ frame.pose)[:3]
            total = (total + rotation).tolist()
            if math.hypot(*rotation) > TURNING * (stamp - before):
                self._turned = frame.stamp
        self._pose = frame.pose
        self._path.append((stamp, total[0], total[1], total[2]))

    def _measure(self, frame: Frame) -> bool:
        """Register a frame with the one before. Returns whether that gave a turn."""
        if (image := self._thumbnailer.of(frame, PIXELS)) is None:
            return False
        previous, self._previous = self._previous, (surfaces := Surfaces(image), image.pose)
        if previous is None or (elapsed := image.stamp - previous[0].stamp) > _LONGEST:
            return False
        guesses = inverse(previous[1]) @ image.pose, motion_of(self._velocity * elapsed)
        if (motion := previous[0].register(surfaces, *guesses)) is None:
            return False
        twist = twist_of(motion)
        self._turns.append(_Turn(previous[0].stamp, image.stamp, image.axes[:3, :3] @ twist[:3]))
        self._velocity, self.measured = twist / elapsed, self.measured + 1
        return True

    def _fit(self) -> None:
        offsets = self.offset + _STEP * np.arange(-_STEPS, _STEPS + 1)
        costs = self._costs(offsets)
        savings = costs[_STEPS] - costs
        totals = np.nansum(savings, axis=1)
        best = int(np.argmax(totals))
        # A wrong offset must explain most of the disagreement in the turns on which it bears.
        bears = np.abs(savings[best]) > 0.3
        is_clear = totals[best] > max(_EVIDENCE, 0.5 * costs[_STEPS, bears].sum())
        found = round(float(offsets[best]), 2) + 0.0
        rival = totals[np.abs(offsets - found) > 1.5 * _LEAST_OFFSET].max()
        if is_clear and (self.offset or abs(found) >= _LEAST_OFFSET):
            self.offset = found
        elif rival < totals[best] - 2 * _EVIDENCE and abs(found - self.offset) < _LEAST_OFFSET:
            self._settle(found if self.offset else 0.0)

    def _settle(self, offset: float) -> None:
        self.offset, chosen = offset, self._chosen
        self._restart()
        self.is_certain, self._chosen, self._rests_until = True, chosen, chosen + _REST

    def _costs(self, offsets: np.ndarray) -> np.ndarray:
        """(offsets, turns): how badly tf fits each turn. NaN where tf is not known."""
        stamps, *totals = np.array(self._path).T
        spans = np.array([(turn.start, turn.end) for turn in self._turns])
        measured = np.array([turn.rotation for turn in self._turns])
        times = spans + offsets[:, None, None]
        ends = np.stack([np.interp(times, stamps, each, np.nan, np.nan) for each in totals], -1)
        errors = np.linalg.norm(ends[:, :, 1] - ends[:, :, 0] - measured, axis=-1)
        expected = _ERROR + _SCALE_ERROR * np.linalg.norm(measured, axis=1)
        costs: np.ndarray = np.minimum(np.log1p((errors / expected) ** 2), _LARGEST_COST)
        return costs
