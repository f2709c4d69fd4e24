"""Projects points into a depth view, and says how far a measured depth may be from the true one.

`depth_at` is for kernels, and `depths_at` is the same for arrays. `view_points` goes the other way.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import transform_points

Depth = TypeVar("Depth", float, np.ndarray)

BODY_MARGIN = 0.07
"""Metres that a view's coarse pixels, and the sway of a person who keeps still, add to noise."""

_NOISE = 0.005
"""Metres of tolerance at 1 m. Stereo and structured light err with the square of the depth."""
_NEAREST = 0.05


class Projector(NamedTuple):
    """A depth view in the form that kernels take."""

    matrix: np.ndarray
    """(3, 4), from a point to depth times (column, row, 1), counted from the image's corner."""
    depth: np.ndarray
    """(h, w) uint16 millimetres; 0 where nothing returned."""

    @classmethod
    def of(cls, view: View, origin: Sequence[float] | np.ndarray = (0.0, 0.0)) -> "Projector":
        """For points whose x and y are counted from `origin`, along the world's axes."""
        lens, pose = view.intrinsics, view.pose
        camera = np.array([[lens.fx, 0, lens.cx + 0.5], [0, lens.fy, lens.cy + 0.5], [0, 0, 1]])
        matrix = np.empty((3, 4))
        matrix[:, :3] = camera @ pose[:3, :3].T
        matrix[:, 3] = matrix[:, :3] @ ((origin[0], origin[1], 0.0) - pose[:3, 3])
        return cls(matrix, np.array(view.depth, np.uint16, order="C"))


@inner_kernel
def depth_tolerance(depth: Depth, margin: float = BODY_MARGIN) -> Depth:
    """Metres by which two measurements of one surface may differ: noise, plus a fixed `margin`."""
    return margin + _NOISE * depth * depth


@inner_kernel
def moved(pose: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    """One point under a (4, 4) transform, or a (3, 4) projection."""
    return (
        pose[0, 0] * x + pose[0, 1] * y + pose[0, 2] * z + pose[0, 3],
        pose[1, 0] * x + pose[1, 1] * y + pose[1, 2] * z + pose[1, 3],
        pose[2, 0] * x + pose[2, 1] * y + pose[2, 2] * z + pose[2, 3],
    )


@inner_kernel
def project(view: Projector, x: float, y: float, z: float) -> tuple[int, int, float]:
    """A point's row, column and depth in metres. Row and column are -1 if it is out of view."""
    across, down, depth = moved(view.matrix, x, y, z)
    row, column, (height, width) = down / depth, across / depth, view.depth.shape
    inside = depth > _NEAREST and 0 <= row < height and 0 <= column < width
    return int(row if inside else -1.0), int(column if inside else -1.0), depth


@inner_kernel
def depth_at(view: Projector, x: float, y: float, z: float) -> tuple[float, float]:
    """A point's depth in metres, and that measured there: 0 for no return, -1 if out of view."""
    row, column, depth = project(view, x, y, z)
    return depth, view.depth[row, column] * 1e-3 if row >= 0 else -1.0


def depths_at(view: Projector, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`depth_at` for (N, 3) points."""
    rows, columns, depths = pixels_at(view, points)
    return depths, np.where(rows >= 0, view.depth[rows, columns] * 1e-3, -1.0)


def pixels_at(view: Projector, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`project` for (N, 3) points."""
    return _project_all(view, np.array(points, float, order="C"))


@kernel
def _project_all(view: Projector, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows, columns = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    depths = np.empty(len(points))
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        rows[index], columns[index], depths[index] = project(view, x, y, z)
    return rows, columns, depths


def view_points(view: View) -> np.ndarray:
    """(h, w, 3): each pixel's point in the world. One without a return is at the camera."""
    lens, (rows, columns) = view.intrinsics, np.indices(view.depth.shape)
    z = view.depth * 1e-3
    seen = np.stack([(columns - lens.cx) / lens.fx * z, (rows - lens.cy) / lens.fy * z, z], axis=-1)
    return transform_points(view.pose, seen)
