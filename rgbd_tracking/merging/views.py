"""Makes each camera's coarse view, from its depth image or from its bare points."""

import math
from functools import lru_cache

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.lens import pixels_of, rays_of
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL

_PIXELS = 80 * 60
_WIDEST = 2.5
"""The tangent of the widest angle from the axis that a view covers."""
_PROBES = np.array([(0, 0), (-0.3, 0), (0.3, 0), (0, -0.3), (0, 0.3)])
"""Where in a coarse pixel to look, until there is a return."""


def view_of_image(frame: ImageFrame, depth: np.ndarray, unit: float) -> View:
    """`depth` is the frame's, in `unit` metres."""
    pinhole, sources = _resampling(frame.intrinsics)
    coarse = _resample(depth.reshape(-1), unit, sources).reshape(pinhole.height, pinhole.width)
    return View(frame.camera, frame.pose, pinhole, coarse)


@lru_cache(2 * MAX_CAMERAS)
def _resampling(camera: Intrinsics) -> tuple[Intrinsics, np.ndarray]:
    """The view's pinhole, and for each of its pixels the image's pixels to try, or -1."""
    right, bottom = camera.width - 0.5, camera.height - 0.5
    edges = [(-0.5, camera.cy), (camera.cx, -0.5), (right, camera.cy), (camera.cx, bottom)]
    bounds = rays_of(np.array(edges), camera)[range(4), [0, 1, 0, 1]]
    widest = _WIDEST * np.array([-1, -1, 1, 1])
    pinhole = _pinhole(np.where(np.abs(bounds) < _WIDEST, bounds, widest))
    grid = np.mgrid[: pinhole.height, : pinhole.width][::-1].reshape(2, -1).T
    rays = rays_of((grid[:, None] + _PROBES).reshape(-1, 2), pinhole)
    columns, rows = np.nan_to_num(pixels_of(rays, camera), nan=-1).clip(-1, 1e6).round().T
    inside = (columns >= 0) & (columns < camera.width) & (rows >= 0) & (rows < camera.height)
    sources = np.where(inside, rows * camera.width + columns, -1).astype(np.int32)
    return pinhole, sources.reshape(-1, len(_PROBES))


def _pinhole(bounds: np.ndarray) -> Intrinsics:
    """A coarse camera that covers the rays between left, top, right and bottom."""
    left, top = bounds[:2].tolist()
    across, down = np.maximum(bounds[2:] - bounds[:2], 0.05).tolist()
    width = round(math.sqrt(_PIXELS * across / down))
    height = round(_PIXELS / width)
    fx, fy = width / across, height / down
    return Intrinsics(width, height, fx, fy, -left * fx - 0.5, -top * fy - 0.5)


@kernel
def _resample(depth: np.ndarray, unit: float, sources: np.ndarray) -> np.ndarray:
    coarse = np.zeros(len(sources), np.uint16)
    for pixel in range(len(sources)):
        for source in sources[pixel]:
            if source >= 0 and 0 < depth[source] * unit < 65:
                coarse[pixel] = int(depth[source] * unit * 1000 + 0.5)
                break
    return coarse


class CloudViewer:
    """Learns one camera's frustum from its clouds: it is as wide as they have ever been."""

    def __init__(self) -> None:
        self._bounds = np.array([np.inf, np.inf, -np.inf, -np.inf])
        self._axes: np.ndarray | None = None

    def view(self, camera: str, points: np.ndarray, pose: np.ndarray) -> View | None:
        """None if the points do not lie ahead of their origin, as when they are in a map frame."""
        for axes in (np.eye(4), BODY_FROM_OPTICAL) if self._axes is None else (self._axes,):
            bounds, ahead, valid = _bounds_of(points, axes)
            if ahead > 0.98 * valid:
                self._axes = axes
                self._bounds[:2] = np.minimum(self._bounds[:2], np.floor(bounds[:2] * 50) / 50)
                self._bounds[2:] = np.maximum(self._bounds[2:], np.ceil(bounds[2:] * 50) / 50)
                break
        if self._axes is None:
            return None
        lens = _pinhole(self._bounds)
        depth = np.zeros((lens.height, lens.width), np.uint16)
        _paint(depth, points, self._axes, lens.fx, lens.fy, lens.cx, lens.cy)
        return View(camera, pose @ self._axes, lens, depth)


@kernel
def _optical(point: np.ndarray, axes: np.ndarray) -> tuple[float, float, float]:
    x, y, z = point[0], point[1], point[2]
    return (
        axes[0, 0] * x + axes[1, 0] * y + axes[2, 0] * z,
        axes[0, 1] * x + axes[1, 1] * y + axes[2, 1] * z,
        axes[0, 2] * x + axes[1, 2] * y + axes[2, 2] * z,
    )


@kernel
def _bounds_of(points: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, int, int]:
    """The extreme rays, and of a sample, how many points are ahead and how many valid."""
    left = top = np.inf
    right = bottom = -np.inf
    ahead = valid = 0
    for index in range(0, len(points), 7 if len(points) > 20000 else 1):
        x, y, z = _optical(points[index], axes)
        valid += 0 < x * x + y * y + z * z < np.inf
        if max(abs(x), abs(y)) < _WIDEST * z < np.inf:
            ahead += 1
            left, right = min(left, x / z), max(right, x / z)
            top, bottom = min(top, y / z), max(bottom, y / z)
    return np.array([left, top, right, bottom]), ahead, valid


@kernel
def _paint(
    depth: np.ndarray,
    points: np.ndarray,
    axes: np.ndarray,
    fx: float,
    fy: float,
    cx: float,
    cy: float,
) -> None:
    """Each pixel takes the point nearest to its middle, as a depth image's sample would."""
    gaps = np.full(depth.shape, np.inf)
    for index in range(len(points)):
        x, y, z = _optical(points[index], axes)
        column, row = fx * x / z + cx + 0.5, fy * y / z + cy + 0.5
        if 0 < z < 65 and 0 <= row < depth.shape[0] and 0 <= column < depth.shape[1]:
            gap = abs(column - int(column) - 0.5) + abs(row - int(row) - 0.5)
            if gap < gaps[int(row), int(column)]:
                gaps[int(row), int(column)], depth[int(row), int(column)] = gap, int(z * 1000)
