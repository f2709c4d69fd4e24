"""Presets of the social force model, and the choice of the one that predicts a scene best."""

import math

import numpy as np

from rgbd_tracking.tracking.walking.social_force import PRESET


def _preset(
    relaxation: float, avoidance: float, cohesion: float, noise: float, turns: float, stops: float
) -> tuple:
    """A row of `PRESET`. `noise` scales the diffusions. `turns` and `stops` are rates, in 1/s."""
    diffusions = np.multiply(noise, [(0.017, 0.05, 0.005), (0.006, 1.2, 1e-4)])
    switching = (0, turns, stops), (2.5, 0, 0.25), (0, 0.1 + 7 * stops, 0)
    return relaxation, avoidance, cohesion, *diffusions, (0, 25 * stops, 15), switching


PRESETS = np.array(
    [
        _preset(0.2, 1.75, 0.0, 1.0, 0.1, 0.05),  # milling about, and giving way
        _preset(0.3, 0.5, 0.5, 1.0, 0.1, 0.02),  # strolling in groups
        _preset(0.6, 0.0, 1.0, 0.45, 0.06, 0.003),  # passing by
        _preset(0.3, 0.0, 0.0, 4.0, 0.3, 0.03),  # erratic
    ],
    PRESET,
)
NO_PRESET = len(PRESETS)
"""Stands for the motion model of association, which has no social forces."""

_MEMORY = 3000.0
"""The number of detections over which past errors decay."""
_INITIAL_LEAD = 5.0
"""The total error, in `tracker.position_noise`, by which a preset must first beat `NO_PRESET`."""


class ModelSelector:
    """Sums each model's one-step prediction errors on final frames."""

    def __init__(self, noise: float) -> None:
        self._errors = np.zeros(NO_PRESET + 1)
        self._errors[NO_PRESET] = -_INITIAL_LEAD * noise

    @property
    def best(self) -> int:
        """An index into `PRESETS`, or `NO_PRESET`."""
        return int(self._errors.argmin())

    def add(self, errors: np.ndarray, count: int) -> None:
        """Add each model's total error, in metres, over `count` more detections."""
        self._errors = self._errors * math.exp(-count / _MEMORY) + errors
