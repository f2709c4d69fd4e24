"""Finds people in a cloud."""

import cv2
import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.detection.parameters import DetectorParameters

CELL = 0.05
SIDE = 512


class PersonDetector:
    """Reports upright, person-sized shapes that stand clear of their surroundings."""

    def __init__(self, parameters: DetectorParameters | None = None) -> None:
        self._parameters = parameters or DetectorParameters()

    def warm_up(self) -> None:
        """Compile or load the kernels."""

    def reset(self) -> None:
        """Forget earlier frames."""

    def detect(self, cloud: Cloud) -> Detections:
        """The people in `cloud`."""
        points = cloud.points[(cloud.points[:, 2] > 0.95) & (cloud.points[:, 2] < 2.4)]
        found = [_judge(points, peak, cloud) for peak in _peaks(points)]
        rows = np.array([row for row in found if row[2] >= self._parameters.min_score])
        rows = rows.reshape(-1, 4)
        return Detections.of(
            cloud.stamp, rows[:, :2], rows[:, 2], 0.25, rows[:, 3], views=cloud.views
        )


def _peaks(points: np.ndarray) -> np.ndarray:
    if not len(points):
        return np.zeros((0, 2))
    corner = np.median(points[:, :2], axis=0) - SIDE * CELL / 2
    cells = ((points[:, :2] - corner) / CELL).astype(int).clip(0, SIDE - 1)
    counts = np.bincount(cells[:, 0] * SIDE + cells[:, 1], minlength=SIDE * SIDE)
    density = cv2.GaussianBlur(counts.reshape(SIDE, SIDE).astype(np.float32), (0, 0), 2.2)
    peaks = (density == cv2.dilate(density, np.ones((9, 9), np.uint8))) & (density > 0.7)
    return corner + (np.argwhere(peaks) + 0.5) * CELL


def _judge(points: np.ndarray, peak: np.ndarray, cloud: Cloud) -> tuple[float, ...]:
    distances = np.hypot(*(points[:, :2] - peak).T)
    body = points[distances < 0.3]
    height = float(body[:, 2].max())
    around = np.count_nonzero((distances > 0.35) & (distances < 0.55))
    thickness = np.sqrt(max(np.linalg.eigvalsh(np.cov(body[:, :2].T))[0], 0))
    filled = len(np.unique((body[:, 2] / 0.1).astype(int))) * 0.1 / (height - 0.9)
    plausible = 1.35 < height < 2.1 and thickness > 0.03 and filled > 0.6
    score = plausible * np.clip(1.1 - 2 * around / len(body), 0, 0.95) * min(len(body) / 70, 1)
    if cloud.views:
        away = peak - cloud.views[cloud.view_indices[0]].pose[:2, 3]
        peak = peak + 0.07 * away / max(np.hypot(*away), 1e-6) * (len(cloud.views) == 1)
    return peak[0], peak[1], score, height
