"""Makes perfect detections imperfect: misses, errors of position and false alarms."""

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS, Detections

# Beta distributions of the scores, which overlap as a real detector's do.
_TRUE_SCORES, _FALSE_SCORES = (6, 2), (2, 4)
_MARGIN = 2.0


class DetectionNoise:
    """The same seed and the same frames give the same result."""

    def __init__(
        self,
        miss_rate: float = 0.0,
        position_noise: float = 0.0,
        false_alarms: float = 0.0,
        seed: int | np.random.Generator = 0,
    ) -> None:
        """`position_noise` is a standard deviation in metres; `false_alarms` a mean per frame."""
        self._miss_rate, self._position_noise = miss_rate, position_noise
        self._false_alarms = false_alarms
        self._random = np.random.default_rng(seed)
        self._visited = np.zeros((0, 2))

    def apply(self, detections: Detections, area: ArrayLike | None = None) -> Detections:
        """One frame, shuffled. If there are false alarms, every score is drawn anew.

        They fall evenly in `area`, ((x, y), (x, y)); by default, around where people have been.
        """
        random = self._random
        kept = random.random(len(detections)) >= self._miss_rate
        positions, scores = detections.positions[kept], detections.scores[kept]
        positions[:, :2] += random.normal(0.0, self._position_noise, (len(positions), 2))
        corners = self._surroundings(detections) if area is None else np.asarray(area, dtype=float)
        false = np.zeros((random.poisson(self._false_alarms), 3))
        false[:, :2] = random.uniform(corners[0], corners[1], (len(false), 2))
        if self._false_alarms:
            scores = random.beta(*_TRUE_SCORES, len(scores))
        columns = (
            np.vstack([positions, false]),
            np.append(scores, random.beta(*_FALSE_SCORES, len(false))),
            np.append(detections.radii[kept], np.full(len(false), DEFAULT_RADIUS)),
            np.append(detections.heights[kept], np.full(len(false), DEFAULT_HEIGHT)),
        )
        order = random.permutation(len(positions) + len(false))
        shuffled = (column[order] for column in columns)
        return Detections.of(detections.stamp, *shuffled, views=detections.views)

    def _surroundings(self, detections: Detections) -> np.ndarray:
        places = np.vstack([self._visited, detections.positions[:, :2]])
        if len(places):
            self._visited = np.array([places.min(axis=0), places.max(axis=0)])
        corners = self._visited if len(places) else np.zeros((2, 2))
        return corners + np.array([[-_MARGIN], [_MARGIN]])
