"""Draws tracks over what a camera saw."""

import math
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Frame, ImageFrame, PointFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse, transform_points

Colour = tuple[int, int, int]

PALETTE: tuple[Colour, ...] = (
    (47, 140, 240),
    (250, 130, 30),
    (50, 180, 80),
    (235, 65, 70),
    (165, 110, 235),
    (20, 190, 200),
    (240, 105, 190),
    (215, 180, 20),
    (175, 120, 80),
    (140, 190, 45),
    (120, 140, 180),
)

_SEGMENTS = 24
_SUBPIXEL_BITS = 4
_NEAR = 0.15
_SHADE_STEP = math.log(2) / 2
_SHADES = cv2.applyColorMap(np.arange(256, dtype=np.uint8)[:, None], cv2.COLORMAP_VIRIDIS)
_SHADES = cv2.cvtColor(_SHADES, cv2.COLOR_BGR2RGB)
_SHADES[0] = 0
"""RGB for each level of nearness, with black for no depth."""
_PAIR = np.ones((2, 2), np.uint8)
_UNSEEN_DISTORTION = 0.01
"""The share of a picture's width by which its pixels may be off and not be worth moving."""
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_CLOUD_CAMERA = Intrinsics(320, 240, 240.0, 240.0, 159.5, 119.5)


def track_colour(track_id: int) -> Colour:
    """RGB, the same in pictures, films and the report."""
    return PALETTE[(track_id - 1) % len(PALETTE)]


def draw_tracks(frame: Frame, tracks: Tracks, width: int | None = None) -> np.ndarray:
    """(H, W, 3) uint8 RGB: the frame's picture with a cylinder and an id for each person."""
    return CameraPicture(frame, width).with_tracks(tracks)


class CameraPicture:
    """A frame's colour image, or else its depth, upright and with its longer side `size`."""

    def __init__(self, frame: Frame, size: int | None = None, *, enlarges: bool = True) -> None:
        source = _from_images if isinstance(frame, ImageFrame) else _from_points
        image, self._intrinsics, pose = source(frame)  # type: ignore[arg-type]
        self._from_world = inverse(pose)
        scale = (size or max(image.shape[:2])) / max(image.shape[:2])
        scale = scale if enlarges else min(scale, 1.0)
        self._size = max(1, round(image.shape[1] * scale)), max(1, round(image.shape[0] * scale))
        if image.ndim == 2:
            image = _shaded(cv2.resize(image, self._size, interpolation=cv2.INTER_NEAREST))
        elif scale != 1:
            # Averaging areas takes ten times as long, and only shows in a much smaller picture.
            method = cv2.INTER_LINEAR if scale > 0.7 else cv2.INTER_AREA
            image = cv2.resize(image, self._size, interpolation=method)
        self._turns = _quarter_turns(pose)
        self._image = np.rot90(image, self._turns)

    def pack(self) -> "CameraPicture":
        """Keep the image as JPEG, for when many must wait."""
        self._image = cv2.imencode(".jpg", self._image)[1].ravel()
        return self

    def with_tracks(self, tracks: Tracks) -> np.ndarray:
        """(H, W, 3) uint8 RGB. Someone occluded is drawn in thin dashes, with a hollow label."""
        is_packed = self._image.ndim == 1
        image: Any = (
            cv2.imdecode(self._image, cv2.IMREAD_COLOR) if is_packed else self._image.copy()
        )
        depths = transform_points(self._from_world, tracks.positions)[:, 2]
        labels = []
        for index in np.argsort(-depths):
            rings = _rings(tracks.positions[index], tracks.radii[index], tracks.heights[index])
            pixels = self._project(rings)
            track_id, observed = int(tracks.ids[index]), bool(tracks.observed[index])
            if _overlaps(pixels, image):
                _draw_cylinder(image, pixels, track_colour(track_id), observed)
                labels.append((pixels, track_id, observed))
        for label in labels:
            draw_label(image, *label)
        return image

    def rectified(self) -> tuple[np.ndarray, np.ndarray]:
        """(H, W, 3) uint8 RGB without the lens's distortion, and its (3, 4) projection matrix."""
        from rgbd_tracking.geometry.lens import resized  # It loads Numba.

        image, lens = self._image, resized(self._intrinsics, *self._size)
        if maps := _undistortion(lens):
            as_taken = np.ascontiguousarray(np.rot90(image, -self._turns))
            straight = cv2.remap(as_taken, *maps, cv2.INTER_LINEAR)
            image = np.rot90(straight, self._turns)
        matrix = np.array([[lens.fx, lens.skew, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
        for width, _ in (self._size, self._size[::-1], self._size)[: self._turns]:
            matrix = np.array([[0, 1, 0], [-1, 0, width - 1], [0, 0, 1]]) @ matrix
        return image, matrix @ self._from_world[:3]

    def _project(self, points: np.ndarray) -> np.ndarray:
        """(N, 2) pixels in the upright image; NaN behind the camera."""
        camera, seen = self._intrinsics, transform_points(self._from_world, points)
        rays = seen[:, :2] / np.where(seen[:, 2:] > _NEAR, seen[:, 2:], np.nan)
        x, y = _distorted(np.clip(rays, -20, 20), camera).T
        width, height = self._size
        u = (camera.fx * x + camera.skew * y + camera.cx) * width / camera.width
        v = (camera.fy * y + camera.cy) * height / camera.height
        for _ in range(self._turns):
            u, v, width, height = v, width - 1 - u, height, width
        return np.column_stack([u, v])


def _from_images(frame: ImageFrame) -> tuple[np.ndarray, Intrinsics, np.ndarray]:
    if frame.colour is None:
        return frame.depth, frame.intrinsics, frame.pose
    offset = np.eye(4) if frame.colour_from_depth is None else inverse(frame.colour_from_depth)
    return frame.colour, frame.colour_intrinsics or frame.intrinsics, frame.pose @ offset


def _from_points(frame: PointFrame) -> tuple[np.ndarray, Intrinsics, np.ndarray]:
    """Paint the points as a camera at their origin would see them, the nearest last."""
    kept = np.flatnonzero(np.isfinite(frame.points[:, 2]))
    points, pose, camera = frame.points[kept], frame.pose, _CLOUD_CAMERA
    if np.count_nonzero(points[:, 2] < 0) > np.count_nonzero(points[:, 0] < 0):
        points, pose = points @ BODY_FROM_OPTICAL[:3, :3], pose @ BODY_FROM_OPTICAL
    with np.errstate(all="ignore"):
        u, v = (camera.fx * points[:, :2] / points[:, 2:] + (camera.cx + 0.5, camera.cy + 0.5)).T
    inside = (points[:, 2] > _NEAR) & (u >= 0) & (u < camera.width) & (v >= 0) & (v < camera.height)
    order = np.flatnonzero(inside)[np.argsort(-points[inside, 2])]
    values = points[:, 2].astype(np.float32) if frame.colours is None else frame.colours[kept]
    image = np.zeros((camera.height, camera.width, *values.shape[1:]), values.dtype)
    image[v[order].astype(int), u[order].astype(int)] = values[order]
    return image, camera, pose


def _shaded(depth: np.ndarray) -> np.ndarray:
    """Near is yellow and far is blue, over the range that the image has. Edges are darker."""
    is_known = (depth > 0) & (depth < np.inf)
    logs = cv2.log(np.where(is_known, depth, 1).astype(np.float32))
    sample = np.sort(logs[::8, ::8][is_known[::8, ::8]]) if is_known[::8, ::8].any() else [0.0]
    # In whole steps, so that the colours hold still from frame to frame.
    near, far = (sample[int(share * len(sample))] // _SHADE_STEP for share in (0.02, 0.98))
    gain = 255 / (far + 1 - near)
    levels = cv2.addWeighted(logs, -gain / _SHADE_STEP, logs, 0, gain * (far + 1), dtype=cv2.CV_8U)
    levels = np.maximum(levels, 1) * is_known
    edges = cv2.convertScaleAbs(cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, _PAIR), alpha=2)
    return cv2.subtract(cv2.applyColorMap(levels, _SHADES), cv2.cvtColor(edges, cv2.COLOR_GRAY2RGB))


def _quarter_turns(pose: np.ndarray) -> int:
    """How often to turn the image anticlockwise for the world's up to be at its top."""
    right, down = pose[2, :2]
    return int(np.argmax([0.3 - down, right, down, -right]))


def _distorted(rays: np.ndarray, camera: Intrinsics) -> np.ndarray:
    if not (any(camera.distortion) or camera.fisheye):
        return rays
    # A lens model holds only within the image: further out it may fold back.
    edge = np.hypot(camera.width / camera.fx, camera.height / camera.fy) / 2
    excess = np.maximum(1, np.hypot(*rays.T) / edge)[:, None]
    points = np.column_stack([rays / excess, np.ones(len(rays))])[None]
    project = cv2.fisheye.projectPoints if camera.fisheye else cv2.projectPoints
    count = 4 if camera.fisheye else 8
    coefficients = np.array([*camera.distortion, *[0.0] * count][:count])
    return (
        project(points, np.zeros(3), np.zeros(3), np.eye(3), coefficients)[0].reshape(-1, 2)
        * excess
    )


@lru_cache(maxsize=8)
def _undistortion(lens: Intrinsics) -> tuple[np.ndarray, np.ndarray] | None:
    """The maps for cv2.remap to a pinhole with the same matrix. None if it is nearly one."""
    from rgbd_tracking.geometry.lens import pixels_of

    rows, columns = np.indices((lens.height, lens.width)).reshape(2, -1)
    y = (rows - lens.cy) / lens.fy
    rays = np.column_stack([(columns - lens.cx - lens.skew * y) / lens.fx, y])
    pixels = pixels_of(rays, lens).astype(np.float32)
    if np.abs(pixels.T - (columns, rows)).max() < _UNSEEN_DISTORTION * lens.width:
        return None
    pixels = pixels.reshape(lens.height, lens.width, 2)
    return cv2.convertMaps(pixels[..., 0], pixels[..., 1], cv2.CV_16SC2)


def _rings(position: np.ndarray, radius: float, height: float) -> np.ndarray:
    """(2 * _SEGMENTS, 3): the circle at the feet, then the one at the head."""
    angles = np.linspace(0, 2 * np.pi, _SEGMENTS, endpoint=False)
    feet = position + radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return np.vstack([feet, feet + np.array([0, 0, height])])


def _overlaps(pixels: np.ndarray, image: np.ndarray) -> bool:
    known = pixels[np.isfinite(pixels[:, 0])]
    size = image.shape[1::-1]
    return len(known) > 0 and bool(((known.max(0) >= 0) & (known.min(0) < size)).all())


def _draw_cylinder(image: np.ndarray, pixels: np.ndarray, colour: Colour, observed: bool) -> None:
    rings = pixels.reshape(2, _SEGMENTS, 2)
    segments = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
    across = rings[:, :, 0].sum(axis=0)
    if np.isfinite(across).any():
        for side in np.nanargmin(across), np.nanargmax(across):
            edge = np.linspace(rings[0, side], rings[1, side], _SEGMENTS + 1)
            segments.append(np.stack([edge[:-1], edge[1:]], axis=1))
    lines = np.concatenate(segments)[:: 1 if observed else 2]
    lines = lines[np.isfinite(lines).all(axis=(1, 2))].clip(-30000, 30000)
    fixed = list((lines * (1 << _SUBPIXEL_BITS)).astype(np.int32))
    thickness = max(1, round(max(image.shape) / 320)) if observed else 1
    cv2.polylines(image, fixed, False, colour, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)


def draw_label(image: np.ndarray, pixels: np.ndarray, track_id: int, observed: bool) -> None:
    """Write an id above (N, 2) `pixels`, within the image."""
    text, scale = str(track_id), max(0.45, max(image.shape) / 1000)
    (width, height), _ = cv2.getTextSize(text, _FONT, scale, 1)
    left = int(np.clip(np.nanmean(pixels[:, 0]) - width / 2, 3, image.shape[1] - width - 3))
    bottom = int(np.clip(np.nanmin(pixels[:, 1]) - 4, height + 3, image.shape[0] - 4))
    colour, dark = track_colour(track_id), (20, 20, 20)
    fill, ink = (colour, dark) if observed else (dark, colour)
    cv2.rectangle(image, (left - 3, bottom - height - 3), (left + width + 3, bottom + 3), fill, -1)
    cv2.putText(image, text, (left, bottom), _FONT, scale, ink, 1, cv2.LINE_AA)
