"""A frame reduced to a small depth image, whether it came as an image or as a cloud."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import cv2
import numpy as np

from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Frame, ImageFrame, PointFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.lens import pixels_of, rays_of
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL
from rgbd_tracking.geometry.projection import Projector

FINE, COARSE = 160 * 120, 48 * 36
"""Pixels: enough to find people in, and enough to check a floor on."""
_WIDEST = 2.5
"""The tangent of the widest angle from its axis at which a camera sees."""
_LEAST_POINTS = 50
_NOVELTY = 0.005
"""The share of the pixels that must change, for an image to show something new."""


@dataclass(frozen=True)
class Thumbnail:
    """A small depth image, in the camera's optical frame."""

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

    def scaled(self, scale: float) -> "Thumbnail":
        return self if scale == 1 else replace(self, depth=self.depth * np.float32(scale))

    def differs_from(self, other: "Thumbnail") -> bool:
        """Whether something has come into view since `other`. The unit does not matter.

        Noise and flickering pixels are scattered, while someone who moves changes whole patches.
        """
        nearer = (self.depth > 0) & ((other.depth == 0) | (self.depth < 0.93 * other.depth))
        patches = nearer[1:, 1:] & nearer[:-1, 1:] & nearer[1:, :-1] & nearer[:-1, :-1]
        return bool(patches.mean() > _NOVELTY)

    def projector(self, pose: np.ndarray) -> Projector:
        """For a thumbnail in metres. `pose` leads from the optical frame to that of the points."""
        pinhole = replace(self.lens, skew=0.0, distortion=(), fisheye=False)
        pixels = pixels_of(_rays(pinhole)[..., :2].reshape(-1, 2), self.lens)
        columns, rows = np.moveaxis(pixels.reshape(*self.depth.shape, 2).astype(np.float32), 2, 0)
        rectified = cv2.remap(self.depth, columns.copy(), rows.copy(), cv2.INTER_NEAREST)
        return Projector.of(View("", pose, pinhole, (1000 * rectified + 0.5) * (rectified < 65)))


class Thumbnailer:
    """Makes one camera's thumbnails. It learns the frustum of a camera that gives clouds."""

    def __init__(self) -> None:
        self._axes: np.ndarray | None = None
        self._tangents, self._max_pixels = np.zeros(2), COARSE

    def of(self, frame: Frame, pixels: int) -> Thumbnail | None:
        """None for a cloud that is empty, or does not lie ahead of its origin."""
        if isinstance(frame, ImageFrame):
            return _of_image(frame, pixels)
        points = _valid_points(frame, pixels)
        for axes in (np.eye(4), BODY_FROM_OPTICAL) if self._axes is None else (self._axes,):
            if image := self._of_points(frame, points, axes, pixels, share_ahead=0.98):
                self._axes = axes
                return image
        return None

    def of_front(self, frame: PointFrame) -> Thumbnail | None:
        """Of the part of a cloud that is ahead: along z if nothing is behind that, else along x."""
        points = _valid_points(frame, FINE)
        is_optical = np.count_nonzero(points[:, 2] > 0) > 0.99 * len(points)
        return self._of_points(frame, points, np.eye(4) if is_optical else BODY_FROM_OPTICAL, FINE)

    def _of_points(
        self,
        frame: Frame,
        points: np.ndarray,
        axes: np.ndarray,
        pixels: int,
        share_ahead: float = 0,
    ) -> Thumbnail | None:
        optical = points @ axes[:3, :3]
        ahead = optical[np.abs(optical[:, :2]).max(axis=1) < _WIDEST * optical[:, 2]]
        if len(ahead) < _LEAST_POINTS or len(ahead) <= share_ahead * len(points):
            return None
        return Thumbnail(frame.stamp, *self._rasterised(ahead, pixels), axes, frame.pose @ axes)

    def _rasterised(self, points: np.ndarray, pixels: int) -> tuple[Intrinsics, np.ndarray]:
        rays = points[:, :2] / points[:, 2:]
        if (np.abs(rays).max(axis=0) > 1.2 * self._tangents).any():
            self._tangents = np.maximum(self._tangents, np.abs(rays).max(axis=0) + 0.02)
        self._max_pixels = max(self._max_pixels, 1 << (len(points) // 2).bit_length() - 1)
        focal = math.sqrt(min(pixels, self._max_pixels) / (4 * self._tangents.prod()))
        width, height = np.ceil(2 * focal * self._tangents).astype(int).tolist()
        lens = Intrinsics(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)
        places = rays * focal + (lens.cx, lens.cy)
        # Each pixel takes the point nearest to its middle, which is written last.
        order = np.argsort(-np.abs(places - places.round()).sum(axis=1))
        columns, rows = places[order].round().astype(int).T
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        depth = np.zeros((height, width), np.float32)
        depth[rows[inside], columns[inside]] = points[order[inside], 2]
        return lens, depth


def camera_moved(images: Sequence[Thumbnail]) -> bool:
    """Whether the camera's stated pose differs among them."""
    return any(np.abs(each.pose - images[-1].pose).max() > 0.01 for each in images)


def _valid_points(frame: PointFrame, pixels: int) -> np.ndarray:
    # An odd step, so that an organised cloud shows no stripes.
    points = frame.points[:: (len(frame.points) // (5 * pixels)) | 1]
    return points[np.isfinite(points).all(axis=1) & points.any(axis=1)]


def _of_image(frame: ImageFrame, pixels: int) -> Thumbnail:
    step, lens = max(1, round(math.sqrt(frame.depth.size / pixels))), frame.intrinsics
    depth = frame.depth[::step, ::step].astype(np.float32)
    if frame.depth.dtype == np.uint16:
        depth[depth == 65535] = 0
        depth *= np.float32(0.001)
    else:
        depth[~((depth > 0) & (depth < 1e7))] = 0
    pinhole = {name: getattr(lens, name) / step for name in ("fx", "fy", "cx", "cy", "skew")}
    small = replace(lens, width=depth.shape[1], height=depth.shape[0], **pinhole)
    depth[_rays(small)[..., 2] == 0] = 0
    return Thumbnail(frame.stamp, small, depth, np.eye(4), frame.pose)


@lru_cache(4 * MAX_CAMERAS)
def _rays(lens: Intrinsics) -> np.ndarray:
    """(h, w, 3), with z = 1; all zero where the lens model does not hold."""
    pixels = np.mgrid[: lens.height, : lens.width][::-1].reshape(2, -1).T
    rays = np.column_stack([rays_of(pixels, lens), np.ones(len(pixels))])
    rays[~(np.abs(rays).max(axis=1) < 4 * _WIDEST)] = 0
    return rays.reshape(lens.height, lens.width, 3).astype(np.float32)
