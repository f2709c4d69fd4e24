"""Places boxes from an image in the world, using depth.

A box holds its person, but also the wall behind and whoever stands in front. The person is the
surface that fills the middle of the box, at a range where the box has a person's height and
stands on the floor.
"""

import numpy as np

from rgbd_tracking.data.boxes import Boxes
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import DEFAULT_RADIUS, Detections
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.geometry.floor import sample_points
from rgbd_tracking.geometry.lens import rays_of
from rgbd_tracking.geometry.poses import inverse, transform_points

_LOWEST, _HIGHEST = 0.2, 2.3
"""Metres: points outside these are floor or ceiling."""
_STEP, _BODY_STEPS = 0.05, 9
"""Ranges are tried in these steps; a body is this many steps deep."""
_MAX_RANGE = 40.0
_SURFACE_TO_AXIS = 0.08
_MIN_POINTS = 5
_MIN_FIT = 0.04


def lift_in_frame(
    boxes: Boxes, frame: ImageFrame, size: tuple[int, int] | None = None
) -> Detections:
    """Boxes in the frame's colour image, or in its depth image if it has no colour.

    `size` is that image's as it was published, if it was decoded smaller. A box in which no
    person's depth is found is left out.
    """
    height, width = (frame.depth if frame.colour is None else frame.colour).shape[:2]
    size = size or (width, height)
    rectangles = boxes.in_image(*size) * np.tile([width / size[0], height / size[1]], 2)
    return _detections(boxes, locate_in_frame(rectangles, frame))


def lift_in_cloud(
    boxes: Boxes, cloud: Cloud, intrinsics: Intrinsics, pose: np.ndarray
) -> Detections:
    """Boxes in the image of any camera; `pose` is (4, 4), from its optical frame to the world."""
    # A voxel covers less of the image the further away it is.
    areas = 1 / np.maximum(((cloud.points - pose[:3, 3]) ** 2).sum(axis=1), 0.25)
    rectangles = boxes.in_image(intrinsics.width, intrinsics.height)
    return _detections(boxes, _locate(rectangles, cloud.points, areas, intrinsics, pose))


def locate_in_frame(rectangles: np.ndarray, frame: ImageFrame) -> np.ndarray:
    """(N, 3): each box's x, y and height in the world; NaN where it holds no person's depth."""
    if not len(rectangles):
        return np.zeros((0, 3))
    points = transform_points(frame.pose, sample_points(frame))
    image, intrinsics, pose = frame.depth, frame.intrinsics, frame.pose
    if frame.colour is not None:
        image, intrinsics = frame.colour, frame.colour_intrinsics or intrinsics
        if frame.colour_from_depth is not None:
            pose = pose @ inverse(frame.colour_from_depth)
    scale = np.tile([intrinsics.width / image.shape[1], intrinsics.height / image.shape[0]], 2)
    return _locate(rectangles * scale, points, np.ones(len(points)), intrinsics, pose)


def _detections(boxes: Boxes, located: np.ndarray) -> Detections:
    found = np.isfinite(located[:, 0])
    positions, heights = located[found, :2], located[found, 2]
    return Detections.of(boxes.stamp, positions, boxes.scores[found], heights=heights)


def _locate(
    rectangles: np.ndarray,
    points: np.ndarray,
    areas: np.ndarray,
    intrinsics: Intrinsics,
    pose: np.ndarray,
) -> np.ndarray:
    """The best-fitting box goes first and takes its points, so one behind it must look further."""
    seen = transform_points(inverse(pose), points)
    ahead = seen[:, 2] > 0.1
    points, areas, rays = points[ahead], areas[ahead], seen[ahead, :2] / seen[ahead, 2:]
    windows = [
        _Window(rectangle, intrinsics, pose, points, areas, rays) for rectangle in rectangles
    ]
    free = (points[:, 2] > _LOWEST) & (points[:, 2] < _HIGHEST)
    located = np.full((len(rectangles), 3), np.nan)
    for index in np.argsort([-window.best(free)[0] for window in windows], kind="stable"):
        window = windows[index]
        fit, body = window.best(free)
        if fit >= _MIN_FIT and len(body) >= _MIN_POINTS:
            surface = np.median(points[body, :2], axis=0)
            away = surface - pose[:2, 3]
            axis = surface + _SURFACE_TO_AXIS * away / max(np.hypot(*away), 1e-6)
            offsets = points[window.members, :2] - axis
            own = np.union1d(body, window.members[np.hypot(*offsets.T) < DEFAULT_RADIUS])
            located[index] = *axis, points[own, 2].max()
            free[own] = False
    return located


class _Window:
    """The points that one box frames."""

    def __init__(
        self,
        rectangle: np.ndarray,
        intrinsics: Intrinsics,
        pose: np.ndarray,
        points: np.ndarray,
        areas: np.ndarray,
        rays: np.ndarray,
    ) -> None:
        size = np.array([intrinsics.width, intrinsics.height]) - 1
        corners = np.clip([rectangle[:2], rectangle[:2] + rectangle[2:]], 0, size)
        (left, top), (right, bottom) = corners
        x, y = corners.mean(axis=0)
        edges = rays_of(np.array([[left, y], [right, y], [x, top], [x, bottom]]), intrinsics)
        low, high = edges[[0, 2], [0, 1]], edges[[1, 3], [0, 1]]
        offsets = (2 * rays - (low + high)) / np.maximum(high - low, 1e-9)
        self.members = np.flatnonzero((np.abs(offsets[:, 0]) < 1) & (np.abs(offsets[:, 1]) < 1))
        across = int(abs(pose[2, 0]) > abs(pose[2, 1]))
        self._weights = areas[self.members] * np.exp(-2 * offsets[self.members, across] ** 2)
        self._weights /= max(self._weights.sum(), 1e-12)
        ranges = np.hypot(*(points[self.members, :2] - pose[:2, 3]).T)
        self._steps = (np.minimum(ranges, _MAX_RANGE) / _STEP).astype(int)
        directions = np.column_stack([edges, np.ones(4)]) @ pose[:3, :3].T
        slopes = directions[:, 2] / np.maximum(np.hypot(*directions[:, :2].T), 1e-6)
        is_cut = np.array([left < 2, right > size[0] - 2, top < 2, bottom > size[1] - 2])
        self._prior = _plausibility(pose[2, 3], slopes, is_cut)

    def best(self, free: np.ndarray) -> tuple[float, np.ndarray]:
        """How well the best range fits, from 0 to 1, and the indices of the `free` points at it."""
        usable = free[self.members]
        shares = np.bincount(self._steps, self._weights * usable, len(self._prior))
        fits = np.convolve(shares, np.ones(_BODY_STEPS), "same") * self._prior
        step = np.argmax(fits)
        return fits[step], self.members[usable & (np.abs(self._steps - step) <= _BODY_STEPS // 2)]


def _plausibility(camera_height: float, slopes: np.ndarray, is_cut: np.ndarray) -> np.ndarray:
    """For each step of range: how like a person's the box's top and bottom would be there."""
    ranges = _STEP * (np.arange(round(_MAX_RANGE / _STEP) + 1) + 0.5)
    head, feet = np.argmax(slopes), np.argmin(slopes)
    # Seen from above, the outline's top is the far side of the head and its bottom the near foot.
    top, bottom = camera_height + slopes[head] * ranges, camera_height + slopes[feet] * ranges
    too_tall = np.maximum(0, top - 2.05 - 0.2 * abs(slopes[head])) / 0.25
    sunken = np.maximum(0, -bottom - 0.2 - 0.4 * abs(slopes[feet])) / 0.25
    # A box may end at a table's edge, so one that floats is only less likely.
    floating = 0.0 if is_cut[feet] else np.clip((bottom - 0.15) / 0.4, 0, 1)
    return np.exp(-0.5 * (too_tall**2 + sunken**2)) * (1 - 0.75 * floating)
