"""Boxes in a camera's image, and where points fall among them."""

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.geometry.lens import rays_of, resized
from rgbd_tracking.geometry.poses import inverse, transform_points


def boxes_in_frame(
    frame: ImageFrame, stamp: float, size: tuple[int, int], corners: np.ndarray, scores: np.ndarray
) -> BoxDetections:
    """Boxes in the frame's colour image, or else its depth image, at this width and height."""
    lens = resized(frame.colour_intrinsics or frame.intrinsics, *size)
    mount = np.eye(4) if frame.colour_from_depth is None else inverse(frame.colour_from_depth)
    return BoxDetections(frame.camera, stamp, lens, mount, corners, scores)


class BoxFrustums:
    """Boxes as pyramids in the world. `pose` is (4, 4), from the frame of their mount to the world.

    `centres` and `halves` are (N + 1, 2), as rays: each box, and then the whole image.
    """

    def __init__(self, boxes: BoxDetections, pose: np.ndarray) -> None:
        self.scores, self.pose = boxes.scores, pose @ boxes.mount
        size = boxes.intrinsics.width, boxes.intrinsics.height
        corners = np.clip(np.vstack([boxes.corners, [0, 0, *size]]), 0, size * 2) - 0.5
        left, top, right, bottom = corners.T
        x, y = (left + right) / 2, (top + bottom) / 2
        edges = np.array([[left, y], [x, top], [right, y], [x, bottom]]).transpose(2, 0, 1)
        rays = rays_of(edges.reshape(-1, 2), boxes.intrinsics).reshape(-1, 4, 2)
        bounds = rays[:, range(4), [0, 1, 0, 1]]
        self.centres = (bounds[:, :2] + bounds[:, 2:]) / 2
        self.halves = np.maximum((bounds[:, 2:] - bounds[:, :2]) / 2, 1e-9)

    def rays(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (N, 2) rays and (N,) depths of (N, 3) points."""
        seen = transform_points(inverse(self.pose), points)
        depths = np.maximum(seen[:, 2], 1e-6)
        return seen[:, :2] / depths[:, None], depths

    def shares(self, points: np.ndarray) -> tuple[np.ndarray, float]:
        """The share of (N, 3) points in each box, and in the image."""
        offsets = self.rays(points)[0] - self.centres[:, None]
        shares = (np.abs(offsets) < self.halves[:, None]).all(axis=2).mean(axis=1)
        return shares[:-1], float(shares[-1])

    def covered(self, box: int, by: int) -> float:
        """The share of one box that another covers."""
        centres, halves = self.centres[[box, by]], self.halves[[box, by]]
        common = (centres + halves).min(axis=0) - (centres - halves).max(axis=0)
        return float(common.clip(0).prod() / (4 * halves[0].prod()))

    def is_cut(self, box: int) -> bool:
        """Whether a box reaches the edge of the image, to the person's left or right."""
        across = int(abs(self.pose[2, 0]) > abs(self.pose[2, 1]))
        reach = np.abs(self.centres[box] - self.centres[-1]) + self.halves[box]
        return bool(reach[across] > 0.98 * self.halves[-1, across])
