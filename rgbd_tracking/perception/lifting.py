"""Lifts boxes from an image into the world: finds the person in each, in any posture.

A box also holds the chair, the wall behind and whoever stands in front. Its person is the surface
that fills its upper middle, at a depth where the box has a person's size and is above the floor.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.boxes import BoxFrustums
from rgbd_tracking.geometry.points import sample_points
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.geometry.projection import depth_tolerance, view_points

_STEP, _HALF_BODY = 0.05, 5
"""Depths are tried in these steps; a body reaches this many before and behind its middle."""
_DEPTHS = _STEP * (np.arange(1320) + 0.5)
_SMALLEST, _LARGEST = 0.25, 2.3
"""Metres along a box's longer side: a head over a desk, and someone tall."""
_MIN_TRUSTED_FIT, _MIN_FIT, _GOOD_FIT = 0.04, 0.15, 0.3
"""Shares of a box that its person fills."""
_MIN_POINTS = 6
_SURFACE_TO_AXIS = 0.08
_RADIUS = 0.3
_HEADS_APART = 0.25
_ANGLES = np.radians(np.arange(0, 180, 3))
_NORMALS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


class SurfacePoints(NamedTuple):
    """The points above the floor that boxes are lifted with."""

    points: np.ndarray
    """(N, 3) in the world."""
    areas: np.ndarray
    """(N,): how much of an image with a focal length of 1 each covers."""

    @classmethod
    def of_view(cls, view: View) -> "SurfacePoints":
        returned, lens = view.depth > 0, view.intrinsics
        depths = view.depth[returned] * 1e-3
        return cls._above_floor(view_points(view)[returned], depths, 1 / (lens.fx * lens.fy))

    @classmethod
    def of_frame(cls, frame: ImageFrame) -> "SurfacePoints":
        seen, lens = sample_points(frame), frame.intrinsics
        area = np.count_nonzero(frame.depth > 0) / (max(len(seen), 1) * lens.fx * lens.fy)
        return cls._above_floor(transform_points(frame.pose, seen), seen[:, 2], area)

    @classmethod
    def of_cloud(cls, cloud: Cloud, camera: np.ndarray) -> "SurfacePoints":
        """As seen from the (3,) position `camera`."""
        ranges = np.maximum(np.linalg.norm(cloud.points - camera, axis=1), 0.5)
        return cls._above_floor(cloud.points, ranges, (cloud.voxel_size / ranges) ** 2)

    @classmethod
    def _above_floor(
        cls, points: np.ndarray, depths: np.ndarray, areas: np.ndarray | float
    ) -> "SurfacePoints":
        kept = points[:, 2] > np.minimum(0.06 + 0.015 * depths, 0.2)
        return cls(points[kept], np.broadcast_to(areas, len(kept))[kept])


@dataclass(frozen=True)
class Segment:
    """The person in one box."""

    position: np.ndarray
    """(2,)."""
    height: float
    points: np.ndarray
    """(N, 3): the upper half of their surface. Seats, desks and what is carried are lower."""
    box: int
    """The index of its box."""
    is_clear: bool
    """Whether the box is whole, well filled, and shares little of its surface with another."""


def lift_boxes(boxes: BoxDetections, cloud: Cloud) -> Detections:
    """The people in the boxes. A box in which no person's depth is found is left out.

    It uses the frame of the boxes' camera if the cloud has that. Otherwise it uses the cloud's
    points, and the boxes' mount must lead to the cloud's frame.
    """
    frame = next((each for each in cloud.frames if each.camera == boxes.camera), None)
    if isinstance(frame, ImageFrame):
        pose, surface = frame.pose, SurfacePoints.of_frame(frame)
    else:
        pose, surface = np.eye(4), SurfacePoints.of_cloud(cloud, boxes.mount[:3, 3])
    found = segment_each(BoxFrustums(boxes, pose), surface)
    scores, heights = boxes.scores[[each.box for each in found]], [each.height for each in found]
    return Detections.of(boxes.stamp, [each.position for each in found], scores, heights=heights)


def segment_each(boxes: BoxFrustums, surface: SurfacePoints) -> list[Segment]:
    """For boxes that are each taken to be a different person, such as labels. In their order.

    The best-fitting box goes first and takes its points, so one behind it must look further.
    """
    points, seen = surface.points, boxes.rays(surface.points)
    windows = [_Box(boxes, i, surface, seen, is_trusted=True) for i in range(len(boxes.scores))]
    free, found = np.ones(len(points), bool), []
    for index in np.argsort([-box.best(free)[0] for box in windows], kind="stable").tolist():
        (fit, own), boxed = windows[index].best(free), windows[index].members
        if fit >= _MIN_TRUSTED_FIT and len(own) >= _MIN_POINTS:
            found.append(_segment(boxes, index, points[own], points[boxed], is_clear=True))
            free[own] = False
            free[boxed[np.hypot(*(points[boxed, :2] - found[-1].position).T) < _RADIUS]] = False
    return sorted(found, key=lambda each: each.box)


def segment_people(boxes: BoxFrustums, surface: SurfacePoints, min_score: float) -> list[Segment]:
    """For a model's raw boxes, which may be on a poster, or on one person twice."""
    points, scores, seen = surface.points, boxes.scores, boxes.rays(surface.points)
    owners, found = np.full(len(points), -1), []
    for index in np.argsort(-scores, kind="stable")[: (scores >= min_score).sum()].tolist():
        box = _Box(boxes, index, surface, seen, is_trusted=False)
        fit, own = box.best(np.ones(len(points), bool))
        if len(own) < _MIN_POINTS:
            continue
        shared = (owners[own] >= 0).mean()
        if shared:
            rival = int(np.bincount(owners[own] + 1)[1:].argmax())
            covered = boxes.covered(rival, by=index)
            apart = np.hypot(*(_head(points[own]) - _head(points[owners == rival])))
            if covered < 0.6 and apart > _HEADS_APART and box.has_free_top(own):
                shared = 0.0  # A neighbour, whom the other box takes in too.
            elif shared >= 0.5 and (covered > 0.25 or apart < 0.1):
                continue  # The same person again, or a part of them.
            else:
                fit, own = box.best(owners < 0)
        if fit >= _MIN_FIT and len(own) >= _MIN_POINTS:
            owners[own] = index
            found.append((index, box, fit >= _GOOD_FIT and shared < 0.25))
    return [
        _segment(boxes, index, points[owners == index], points[box.members], bool(is_clear))
        for index, box, is_clear in found
        if (owners == index).sum() >= _MIN_POINTS
    ]


def _head(points: np.ndarray) -> np.ndarray:
    """(2,): where a surface is highest."""
    return np.median(points[points[:, 2] > points[:, 2].max() - 0.15, :2], axis=0)


def _segment(
    boxes: BoxFrustums, index: int, own: np.ndarray, boxed: np.ndarray, is_clear: bool
) -> Segment:
    upper = own[own[:, 2] >= np.median(own[:, 2])]
    surface = np.median(upper, axis=0)
    away = surface - boxes.pose[:3, 3]
    position = surface[:2] + _SURFACE_TO_AXIS * away[:2] / np.linalg.norm(away)
    near = boxed[np.hypot(*(boxed[:, :2] - position).T) < _RADIUS]
    height = float(near[:, 2].max(initial=own[:, 2].max()))
    return Segment(position, height, upper, index, is_clear and not boxes.is_cut(index))


class _Box:
    """The points that one box holds, and how well a person at each depth would explain them."""

    def __init__(
        self,
        boxes: BoxFrustums,
        index: int,
        surface: SurfacePoints,
        seen: tuple[np.ndarray, np.ndarray],
        *,
        is_trusted: bool,
    ) -> None:
        rays, depths = seen
        halves, up = boxes.halves[index], boxes.pose[2, :2]
        offsets = (rays - boxes.centres[index]) / halves
        reach, points = np.abs(offsets).max(axis=1), surface.points
        inside = np.flatnonzero(reach < 1)
        around = (reach > 1.05) & (reach < 1.6) & (offsets @ up > 0)
        # What hides a person mostly hides their legs.
        off_centre = ((offsets[inside] - 0.3 * up) ** 2).sum(axis=1)
        weights = surface.areas[inside] * np.exp(-1.5 * off_centre)
        # A few stray returns in an empty box make nobody.
        weights /= max(weights.sum(), 0.8 * halves.prod())
        if not is_trusted:
            off_wall = ~_on_wall(points[inside], points[around], boxes.pose[:2, 3])
            inside, weights = inside[off_wall], weights[off_wall]
        self.members, self._weights = inside, weights
        self._steps = np.minimum(depths[self.members] / _STEP, len(_DEPTHS) - 1).astype(int)
        self._is_high = offsets[self.members] @ up >= 0.4 * np.abs(up).max()
        self._needs_head = np.hypot(*up) > 0.5
        self._points, self._around = points, points[around]
        self._prior = _plausibility(boxes, index, prefer_standing=is_trusted)

    def best(self, free: np.ndarray) -> tuple[float, np.ndarray]:
        """How much of the box the best depth fills, and the indices of the `free` points at it."""
        usable = free[self.members]
        fits = self._by_depth(self._weights * usable) * self._prior
        if self._needs_head:
            # It is the person who gave the box its top, and not what stands before them.
            high = self._by_depth(self._is_high & usable) / max(self._is_high.sum(), 1)
            fits *= np.minimum(high / 0.1, 1)
        step = np.argmax(fits)
        return fits[step], self.members[usable & (np.abs(self._steps - step) <= _HALF_BODY)]

    def _by_depth(self, weights: np.ndarray) -> np.ndarray:
        sums = np.bincount(self._steps, weights, len(_DEPTHS))
        return np.convolve(sums, np.ones(2 * _HALF_BODY + 1), "same")

    def has_free_top(self, own: np.ndarray) -> bool:
        """Whether this surface ends in a head. On an arm or a bag, the body goes on above."""
        points = self._points[own]
        rise = self._around[:, 2] - points[:, 2].max()
        over = np.hypot(*(self._around[:, :2] - _head(points)).T) < 0.15
        return not (over & (rise > 0) & (rise < 0.2)).any()


def _plausibility(boxes: BoxFrustums, index: int, *, prefer_standing: bool) -> np.ndarray:
    """For each depth: how like a person's the box would be there."""
    pose, halves, up = boxes.pose, boxes.halves[index], np.abs(boxes.pose[2, :2])
    sides = 2 * halves.max() * _DEPTHS
    excess = np.maximum(sides / _LARGEST - 1, 0) + np.maximum(1 - sides / _SMALLEST, 0)
    slopes = boxes.centres @ pose[2, :2] + pose[2, 2] - boxes.halves @ up
    # Feet may be nearer than the trunk, and the more so the less upright the box is.
    nearer = 0.3 if up @ halves > 1.5 * up[::-1] @ halves else 0.8
    sunken = np.maximum(0, -0.15 - pose[2, 3] - slopes[index] * (_DEPTHS - nearer))
    prior = np.exp(-0.5 * ((excess / 0.15) ** 2 + (sunken / 0.15) ** 2))
    if prefer_standing and slopes[index] > slopes[-1] + 0.01:
        # A box may end at a table's edge, so one that ends above the floor is only less likely.
        prior *= 1 - 0.75 * np.clip((pose[2, 3] + slopes[index] * _DEPTHS - 0.15) / 0.4, 0, 1)
    return prior


def _on_wall(points: np.ndarray, around: np.ndarray, camera: np.ndarray) -> np.ndarray:
    """Which points lie in an upright plane that goes on `around` their box, as a poster's do."""
    if len(around) < 2 * _MIN_POINTS:
        return np.zeros(len(points), bool)
    origin = np.median(around[:, :2], axis=0)
    distance = float(np.linalg.norm(origin - camera))
    thickness = depth_tolerance(distance) / 2.5
    sample = around[:: 1 + len(around) // 100, :2] - origin
    distances = sample @ _NORMALS
    support = (np.abs(distances[:, None] - distances) < thickness).mean(axis=1)
    # Whatever a narrow box holds lies along the line of sight.
    support[:, np.abs((origin - camera) @ _NORMALS) < 0.3 * distance] = 0
    point, angle = np.unravel_index(support.argmax(), support.shape)
    if support[point, angle] < 0.5:
        return np.zeros(len(points), bool)
    wall = sample[np.abs(distances[:, angle] - distances[point, angle]) < thickness]
    normal, along = np.linalg.eigh(np.cov(wall.T))[1].T
    offsets, (first, last) = points[:, :2] - origin, np.percentile(wall @ along, (2, 98))
    within = (offsets @ along > first) & (offsets @ along < last)
    return within & (np.abs((offsets - wall.mean(axis=0)) @ normal) < thickness)
