"""A camera's coarse view as points, and whether other points are still there in it."""

from functools import cached_property

import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import inverse, transform_points

_NEIGHBOURS = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])


def tolerance(depth: np.ndarray | np.floating) -> np.ndarray | np.floating:
    """Metres by which noise, and a still person's sway, change a depth."""
    return 0.06 + 0.006 * depth**2


class Depth:
    def __init__(self, view: View) -> None:
        self.view = view

    @cached_property
    def points(self) -> np.ndarray:
        """(N, 3) in the world: one for each pixel that has a return above the floor."""
        lens, (rows, columns) = self.view.intrinsics, np.nonzero(self.view.depth)
        z = self.view.depth[rows, columns] * 1e-3
        seen = np.column_stack(
            [(columns - lens.cx) / lens.fx * z, (rows - lens.cy) / lens.fy * z, z]
        )
        points = transform_points(self.view.pose, seen)
        return points[points[:, 2] > np.minimum(0.06 + 0.015 * z, 0.2)]

    def body(self, position: np.ndarray, radius: float, height: float) -> np.ndarray:
        """(N, 3): the points in an upright cylinder."""
        x, y, z = self.points.T
        inside = (x - position[0]) ** 2 + (y - position[1]) ** 2 < radius**2
        return self.points[inside & (z < height + 0.1)]

    def compare(self, points: np.ndarray) -> tuple[float, float]:
        """The shares of (N, 3) points that are there, and that the camera sees through.

        The rest are hidden, out of view, or where nothing returned.
        """
        lens, depth = self.view.intrinsics, self._padded
        x, y, z = transform_points(self._from_world, points).T
        ahead = np.maximum(z, 1e-6)
        columns = np.clip(np.rint(lens.fx * x / ahead + lens.cx), -2, lens.width + 1).astype(int)
        rows = np.clip(np.rint(lens.fy * y / ahead + lens.cy), -2, lens.height + 1).astype(int)
        measured = depth[rows + 3 + _NEIGHBOURS[:, 1:], columns + 3 + _NEIGHBOURS[:, :1]]
        there = ((np.abs(measured - z) < tolerance(z)) & (measured > 0)).any(axis=0)
        gone = ~there & (measured[0] > z) & (z > 0.1)
        count = max(len(points), 1)
        return int(there.sum()) / count, int(gone.sum()) / count

    @cached_property
    def _padded(self) -> np.ndarray:
        return np.pad(self.view.depth * 1e-3, 3)

    @cached_property
    def _from_world(self) -> np.ndarray:
        return inverse(self.view.pose)
