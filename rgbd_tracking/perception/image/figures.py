"""Finds the points of the person in each box, in any posture.

A box also holds the chair, the wall behind and whoever stands in front. Its person is the surface
that fills its upper middle, at a depth where the box has a person's size and is above the floor.
"""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.perception.image.depth import tolerance
from rgbd_tracking.perception.image.picture import BoxesInDepth

_STEP, _HALF_BODY = 0.05, 5
"""Depths are tried in these steps; a body reaches this many before and behind its middle."""
_DEPTHS = _STEP * (np.arange(1320) + 0.5)
_SMALLEST, _LARGEST = 0.25, 2.3
"""Metres along a box's longer side: a head over a desk, and someone tall."""
_MIN_FIT, _GOOD_FIT = 0.15, 0.3
_MIN_POINTS = 6
_SURFACE_TO_AXIS = 0.08
_RADIUS = 0.3
_HEADS_APART = 0.25
_ANGLES = np.radians(np.arange(0, 180, 3))
_NORMALS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Segment:
    """The person in one box."""

    position: np.ndarray
    """(2,)."""
    height: float
    points: np.ndarray
    """(N, 3): the upper half of their surface. Seats, desks and what is carried are lower."""
    box: int
    """The index in the answer."""
    is_clear: bool
    """Whether the box is whole, well filled, and shares little of its surface with another."""


def find_figures(picture: BoxesInDepth, min_score: float) -> list[Segment]:
    """The likeliest box goes first and takes its points, so one behind it must look further."""
    points, scores = picture.depth.points, picture.scores
    rays, depths = picture.rays(points)
    owners, found = np.full(len(points), -1), []
    for index in np.argsort(-scores, kind="stable")[: (scores >= min_score).sum()].tolist():
        box = _Box(picture, index, rays, depths)
        fit, own = box.best(np.ones(len(points), bool))
        if len(own) < _MIN_POINTS:
            continue
        shared = (owners[own] >= 0).mean()
        if shared:
            rival = int(np.bincount(owners[own] + 1)[1:].argmax())
            covered = picture.covered(rival, by=index)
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
        _figure(picture, index, points[owners == index], points[box.members], bool(is_clear))
        for index, box, is_clear in found
        if (owners == index).sum() >= _MIN_POINTS
    ]


def _head(points: np.ndarray) -> np.ndarray:
    """(2,): where a surface is highest."""
    return np.median(points[points[:, 2] > points[:, 2].max() - 0.15, :2], axis=0)


def _figure(
    picture: BoxesInDepth, index: int, own: np.ndarray, boxed: np.ndarray, is_clear: bool
) -> Segment:
    upper = own[own[:, 2] >= np.median(own[:, 2])]
    surface = np.median(upper, axis=0)
    away = surface - picture.pose[:3, 3]
    position = surface[:2] + _SURFACE_TO_AXIS * away[:2] / np.linalg.norm(away)
    near = boxed[np.hypot(*(boxed[:, :2] - position).T) < _RADIUS]
    height = float(near[:, 2].max(initial=own[:, 2].max()))
    return Segment(position, height, upper, index, is_clear and not picture.is_cut(index))


class _Box:
    def __init__(
        self, picture: BoxesInDepth, index: int, rays: np.ndarray, depths: np.ndarray
    ) -> None:
        halves, up, lens = picture.halves[index], picture.pose[2, :2], picture.depth.view.intrinsics
        offsets = (rays - picture.centres[index]) / halves
        reach, points = np.abs(offsets).max(axis=1), picture.depth.points
        inside = np.flatnonzero(reach < 1)
        around = (reach > 1.05) & (reach < 1.6) & (offsets @ up > 0)
        # What hides a person mostly hides their legs.
        weights = np.exp(-1.5 * ((offsets[inside] - 0.3 * up) ** 2).sum(axis=1))
        # A few stray returns in an empty box make nobody.
        weights /= max(weights.sum(), 0.8 * halves.prod() * lens.fx * lens.fy)
        off_wall = ~_on_wall(points[inside], points[around], picture.pose[:2, 3])
        self.members, self._weights = inside[off_wall], weights[off_wall]
        self._steps = np.minimum(depths[self.members] / _STEP, len(_DEPTHS) - 1).astype(int)
        self._is_high = offsets[self.members] @ up >= 0.4 * np.abs(up).max()
        self._needs_head = np.hypot(*up) > 0.5
        self._points, self._around = points, points[around]
        self._prior = _plausibility(picture.pose, picture.centres[index], halves)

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


def _plausibility(pose: np.ndarray, centre: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """For each depth: how like a person's the box would be there."""
    sides = 2 * halves.max() * _DEPTHS
    excess = np.maximum(sides / _LARGEST - 1, 0) + np.maximum(1 - sides / _SMALLEST, 0)
    up = np.abs(pose[2, :2])
    slope = pose[2, :3] @ (*centre, 1) - up @ halves
    # Feet may be nearer than the trunk, and the more so the less upright the box is.
    nearer = 0.3 if up @ halves > 1.5 * up[::-1] @ halves else 0.8
    sunken = np.maximum(0, -0.15 - pose[2, 3] - slope * (_DEPTHS - nearer))
    return np.exp(-0.5 * ((excess / 0.15) ** 2 + (sunken / 0.15) ** 2))


def _on_wall(points: np.ndarray, around: np.ndarray, camera: np.ndarray) -> np.ndarray:
    """Which points lie in an upright plane that goes on `around` their box, as a poster's do."""
    if len(around) < 2 * _MIN_POINTS:
        return np.zeros(len(points), bool)
    origin = np.median(around[:, :2], axis=0)
    distance = np.linalg.norm(origin - camera)
    thickness = tolerance(distance) / 2.5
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
