"""A target's clean track: its recent final detections, and the path that they predict (§2.2.4)."""

import math

import numpy as np

from rgbd_tracking.tracking.rows import splice
from rgbd_tracking.tracking.windowed.window import DETECTION

KEPT_SECONDS = 4.0
"""The widest neighbourhood of (3.32)."""

_FIT_SECONDS = 2.0
_MIN_PARABOLA_SECONDS = 1.0
_CURVE_SECONDS = 0.4
"""A parabola is followed this far beyond the last detection, and its tangent from there."""


class TargetHistory:
    """Grows as frames leave the window."""

    def __init__(self) -> None:
        self.detections = np.zeros(0, DETECTION)
        self._count, self._mean_points, self._squared_deviations = 0, 0.0, 0.0

    def add(self, detection: np.ndarray, point_count: float) -> None:
        """Append one row of the window. A `point_count` of 0 is unknown."""
        recent = self.detections["stamp"] >= detection["stamp"][0] - KEPT_SECONDS
        self.detections = splice(self.detections[recent], int(recent.sum()), detection)
        if point_count:
            self._count += 1
            deviation = point_count - self._mean_points
            self._mean_points += deviation / self._count
            self._squared_deviations += deviation * (point_count - self._mean_points)

    def point_statistics(self) -> tuple[float, float]:
        """The mean and sample variance of the number of points (3.44, 3.45); zeros if unknown."""
        if self._count < 2:
            return 0.0, 0.0
        return self._mean_points, self._squared_deviations / (self._count - 1)

    def predict(self, stamps: np.ndarray, max_speed: float) -> np.ndarray:
        """(F, 2): x(t) and y(t) by least squares (2.8)."""
        last = self.detections["stamp"][-1]
        fitted = self.detections[self.detections["stamp"] >= last - _FIT_SECONDS]
        times = fitted["stamp"] - last
        degree = min(2 if -times[0] >= _MIN_PARABOLA_SECONDS else 1, len(fitted) - 1)
        coefficients = np.zeros((3, 2))
        coefficients[: degree + 1] = np.linalg.lstsq(
            np.vander(times, degree + 1, increasing=True),
            np.column_stack((fitted["x"], fitted["y"])),
            rcond=None,
        )[0]
        origin, velocity, curvature = coefficients
        ahead = (stamps - last)[:, None]
        curved = np.minimum(ahead, _CURVE_SECONDS)
        offsets = velocity * ahead + curvature * curved * (2 * ahead - curved)
        speed = math.hypot(*offsets[-1]) / ahead[-1, 0]
        return origin + offsets * min(max_speed / max(speed, 1e-9), 1.0)
