"""A frame reduced to a small depth image, whether it came as an image or as a cloud."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Frame, ImageFrame, PointFrame
from rgbd_tracking.geometry.lens import pixels_of, rays_of
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL

FINE, COARSE = 160 * 120, 48 * 36
"""Pixels: enough to find people in, and enough to check a floor on."""
_WIDEST = 2.5
"""The tangent of the widest angle from its axis at which a camera sees."""
_LEAST_POINTS = 50
_NOVELTY = 0.005
"""A share of the pixels."""


@dataclass(frozen=True)
class Sketch:
    """What a camera saw, in its optical frame."""

    stamp: float
    lens: Intrinsics
    depth: np.ndarray
    """(h, w) float32, in what the input calls metres; 0 where nothing returned."""
    axes: np.ndarray
    """(4, 4), from the optical frame to the frame's own."""
    pose: np.ndarray
    """(4, 4), from the optical frame to whatever the frame's pose led to."""

    @cached_property
    def points(self) -> np.ndarray:
        """(h, w, 3)."""
        return _rays(self.lens) * self.depth[..., None]

    @cached_property
    def valid_points(self) -> np.ndarray:
        """(N, 3)."""
        return self.points[self.depth > 0]

    def scaled(self, factor: float) -> "Sketch":
        return self if factor == 1 else replace(self, depth=self.depth * np.float32(factor))

    def differs_from(self, other: "Sketch") -> bool:
        """Whether something has come into it, in any unit of depth.

        Noise and flickering pixels are scattered, while someone who moves changes whole patches.
        """
        nearer = (self.depth > 0) & ((other.depth == 0) | (self.depth < 0.93 * other.depth))
        patches = nearer[1:, 1:] & nearer[:-1, 1:] & nearer[1:, :-1] & nearer[:-1, :-1]
        return bool(patches.mean() > _NOVELTY)

    def depths_towards(self, points: np.ndarray) -> np.ndarray:
        """(N,): the depth seen in the direction of each point; 0 if none, or out of view."""
        ahead = np.abs(points[:, :2]).max(axis=1, initial=0) < _WIDEST * points[:, 2]
        rays = points[:, :2] / np.where(ahead, points[:, 2], np.inf)[:, None]
        columns, rows = pixels_of(rays, self.lens).round().astype(int).T
        height, width = self.depth.shape
        inside = ahead & (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        return self.depth[rows * inside, columns * inside] * inside


class Sketcher:
    """Sketches one camera's frames. It learns the frustum of a camera that gives clouds."""

    def __init__(self) -> None:
        self._axes: np.ndarray | None = None
        self._reach, self._most = np.zeros(2), COARSE

    def sketch(self, frame: Frame, pixels: int) -> Sketch | None:
        """None for a cloud that is empty, or does not lie ahead of its origin."""
        if isinstance(frame, PointFrame):
            return self._of_cloud(frame, pixels)
        return _of_image(frame, pixels)

    def _of_cloud(self, frame: PointFrame, pixels: int) -> Sketch | None:
        # An odd step, so that an organised cloud shows no stripes.
        points = frame.points[:: (len(frame.points) // (5 * pixels)) | 1]
        points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
        if len(points) < _LEAST_POINTS:
            return None
        for axes in (np.eye(4), BODY_FROM_OPTICAL) if self._axes is None else (self._axes,):
            optical = points @ axes[:3, :3]
            ahead = np.abs(optical[:, :2]).max(axis=1) < _WIDEST * optical[:, 2]
            if ahead.mean() > 0.98:
                self._axes = axes
                lens, depth = self._painted(optical[ahead], pixels)
                return Sketch(frame.stamp, lens, depth, axes, frame.pose @ axes)
        return None

    def _painted(self, points: np.ndarray, pixels: int) -> tuple[Intrinsics, np.ndarray]:
        rays = points[:, :2] / points[:, 2:]
        if (np.abs(rays).max(axis=0) > 1.2 * self._reach).any():
            self._reach = np.maximum(self._reach, np.abs(rays).max(axis=0) + 0.02)
        self._most = max(self._most, 1 << (len(points) // 2).bit_length() - 1)
        focal = math.sqrt(min(pixels, self._most) / (4 * self._reach.prod()))
        width, height = np.ceil(2 * focal * self._reach).astype(int).tolist()
        lens = Intrinsics(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)
        places = rays * focal + (lens.cx, lens.cy)
        # Each pixel takes the point nearest to its middle, which is written last.
        order = np.argsort(-np.abs(places - places.round()).sum(axis=1))
        columns, rows = places[order].round().astype(int).T
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        depth = np.zeros((height, width), np.float32)
        depth[rows[inside], columns[inside]] = points[order[inside], 2]
        return lens, depth


def _of_image(frame: ImageFrame, pixels: int) -> Sketch:
    step, lens = max(1, round(math.sqrt(frame.depth.size / pixels))), frame.intrinsics
    depth = frame.depth[::step, ::step].astype(np.float32)
    if frame.depth.dtype == np.uint16:
        depth[depth == 65535] = 0
        depth *= np.float32(0.001)
    else:
        depth[~((depth > 0) & (depth < 1e7))] = 0
    small = Intrinsics(
        depth.shape[1],
        depth.shape[0],
        lens.fx / step,
        lens.fy / step,
        lens.cx / step,
        lens.cy / step,
        lens.skew / step,
        lens.distortion,
        lens.fisheye,
    )
    depth[_rays(small)[..., 2] == 0] = 0
    return Sketch(frame.stamp, small, depth, np.eye(4), frame.pose)


@lru_cache(4 * MAX_CAMERAS)
def _rays(lens: Intrinsics) -> np.ndarray:
    """(h, w, 3), with z = 1; all zero where the lens model does not hold."""
    pixels = np.mgrid[: lens.height, : lens.width][::-1].reshape(2, -1).T
    rays = np.column_stack([rays_of(pixels, lens), np.ones(len(pixels))])
    rays[~(np.abs(rays).max(axis=1) < 4 * _WIDEST)] = 0
    return rays.reshape(lens.height, lens.width, 3).astype(np.float32)
