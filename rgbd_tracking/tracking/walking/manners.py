"""A few ways of walking, and which of them has lately predicted the people here best."""

import math

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.walking.filter import MANNER


def _manner(
    relaxation: float, avoidance: float, cohesion: float, unrest: float, turns: float, stops: float
) -> tuple:
    """`unrest` scales the diffusions. `turns` and `stops` are rates."""
    jitter, whim = np.multiply(unrest, [(0.017, 0.05, 0.005), (0.006, 1.2, 1e-4)])
    switching = (0, turns, stops), (2.5, 0, 0.25), (0, 0.1 + 7 * stops, 0)
    return relaxation, avoidance, cohesion, jitter, whim, (0, 25 * stops, 15), switching


MANNERS = np.array(
    [
        _manner(0.2, 1.75, 0.0, 1.0, 0.1, 0.05),  # milling about, and giving way
        _manner(0.3, 0.5, 0.5, 1.0, 0.1, 0.02),  # strolling in company
        _manner(0.6, 0.0, 1.0, 0.45, 0.06, 0.003),  # passing by
        _manner(0.3, 0.0, 0.0, 4.0, 0.3, 0.03),  # restless
    ],
    MANNER,
)
PLAIN = len(MANNERS)
"""Stands for none of these: the motion model that the parameters describe."""

_MEMORY = 3000.0
"""Detections."""
_HEAD_START = 5.0
"""The plain model's, in `position_noise`."""
_SIGHT, _HORIZON, _COMFORT = 3.0, 2.5, 0.9
"""How far people look in metres and in seconds, and at what distance they like to pass."""
_MAX_NEIGHBOURS = 128


class Contest:
    """Sums each model's errors of prediction, on final frames."""

    def __init__(self, noise: float) -> None:
        self._errors = np.zeros(PLAIN + 1)
        self._errors[PLAIN] = -_HEAD_START * noise

    @property
    def winner(self) -> int:
        """An index into `MANNERS`, or `PLAIN`."""
        return int(self._errors.argmin())

    def add(self, errors: np.ndarray, count: int) -> None:
        """Take each model's total error over `count` more detections."""
        self._errors = self._errors * math.exp(-count / _MEMORY) + errors


@kernel
def add_influences(
    spots: np.ndarray, places: np.ndarray, velocities: np.ndarray, order: np.ndarray
) -> None:
    """Push apart those who would pass too close, and pull companions' velocities together.

    `order` lists those who count, by x.
    """
    for rank in range(len(order)):
        first = order[rank]
        for second in order[rank + 1 : rank + 1 + _MAX_NEIGHBOURS]:
            apart = places[first] - places[second]
            if apart.real < -_SIGHT:
                break
            distance = apart.real**2 + apart.imag**2
            if distance > _SIGHT**2:
                continue
            closing = velocities[first] - velocities[second]
            pace = closing.real**2 + closing.imag**2
            soon = min(max(-(apart * closing.conjugate()).real / (pace + 1e-6), 0.0), _HORIZON)
            miss = apart + closing * soon
            push = miss * (max(_COMFORT - abs(miss), 0.0) / (abs(miss) + 0.15) / (1 + soon))
            pull = closing * math.exp(-5 * pace - distance / 2)
            spots[first].push += push
            spots[second].push -= push
            spots[first].pull -= pull
            spots[second].pull += pull
