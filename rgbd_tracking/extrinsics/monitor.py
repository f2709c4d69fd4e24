"""Checks that the floor is still where it was, and follows it if the camera is knocked.

This takes a fraction of a millisecond, as it only refits a known floor on a coarse image. A floor
that it loses is left to the floor finder.
"""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.floor.plane import CLEARLY_BELOW, FloorPlane
from rgbd_tracking.extrinsics.thumbnails import Thumbnail, camera_moved
from rgbd_tracking.geometry.planes import fit_plane

DEGREES, METRES = 2.0, 0.07
"""Smaller errors do no harm, and a depth camera's own are nearly as large."""
_PERIOD, _FULL_CHECK_PERIOD = 0.09, 1.0
"""Seconds between counts of the floor's pixels, and between refits while that count holds."""
_OBVIOUS = 5.0
"""Degrees beyond which a floor that has vanished is followed without a second frame to confirm."""
_LARGEST_STEP = 0.35
"""Metres by which the height may change in a knock."""
_LOST_AFTER = 1.0
"""Seconds of a changed view."""
_MAX_RANGE = 8.0
_LARGEST_KNOCK, _FACING = math.cos(math.radians(35)), math.cos(math.radians(20))
_SEEDS = 40
_LEAST_AREA = 0.6
_LEAST_BREADTH = 0.2
"""Metres: the standard deviation of a patch across its narrower way, if it is to give a tilt."""


@dataclass(frozen=True)
class FloorCheck:
    """Areas are in square metres."""

    area: float
    """On the expected floor."""
    area_below: float
    better: FloorPlane | None = None
    """A floor that explains clearly more, with little beneath it."""
    better_area: float = 0.0


class FloorMonitor:
    def __init__(self) -> None:
        self.has_seen_floor = False
        """Whether the floor has been seen where it was expected."""
        self.is_lost = False
        """Whether the view has changed, and no floor near the old one explains it."""
        self._stamp = self._checked = -math.inf
        self._changed_since: float | None = None
        self._floor_share = self._area_below = 0.0
        self._unconfirmed: FloorPlane | None = None
        self._reference: Thumbnail | None = None
        self._furthest = np.zeros(0)

    def is_due(self, stamp: float) -> bool:
        return abs(stamp - self._stamp) >= _PERIOD

    def update(self, image: Thumbnail, floor: FloorPlane) -> FloorPlane | None:
        """Where the floor is now, if that is no longer `floor`. `image` is coarse, in metres."""
        self._stamp, points = image.stamp, image.valid_points
        on_floor = np.abs(floor.heights_of(points)) < _tolerances(points)
        share = np.count_nonzero(on_floor) / image.depth.size
        has_vanished = share < 0.6 * self._floor_share
        is_time = abs(image.stamp - self._checked) >= _FULL_CHECK_PERIOD
        if not (has_vanished or self._unconfirmed or is_time):
            return None
        check, self._checked = check_floor(image, floor, self._area_below), image.stamp
        earlier, self._unconfirmed = self._unconfirmed, None
        new = (
            check.better if check.better and check.better.differs(floor, DEGREES, METRES) else None
        )
        if new is None and check.area > 0.5:
            self.has_seen_floor, self._changed_since = True, None
            self._floor_share, self._area_below = share, check.area_below
            self._reference, self._furthest = image, image.depth
            return None
        self._floor_share = 0.9 * self._floor_share + 0.1 * share
        if new is None or abs(new.height - floor.height) > _LARGEST_STEP:
            self._time_change(image.stamp, self._view_changed(image) or check.better_area > 3)
            return None
        is_knock = has_vanished and new.differs(floor, _OBVIOUS, math.inf)
        if is_knock or (earlier and not new.differs(earlier, DEGREES, METRES)):
            return new
        self._unconfirmed = new
        return None

    def _time_change(self, stamp: float, is_changed: bool) -> None:
        since = stamp if self._changed_since is None else self._changed_since
        self._changed_since = since if is_changed else None
        self.is_lost = is_changed and abs(stamp - since) >= _LOST_AFTER

    def _view_changed(self, image: Thumbnail) -> bool:
        """People only hide the background, so a fixed camera that sees beyond it has moved."""
        reference = self._reference
        if reference is None or reference.lens != image.lens or camera_moved([reference, image]):
            self._reference, self._furthest = image, image.depth
            return False
        both = (image.depth > 0) & (self._furthest > 0)
        ratios = image.depth[both] / self._furthest[both]
        if len(ratios) > 50:
            changed, beyond = np.mean(np.abs(ratios - 1) > 0.04), np.mean(ratios > 1.04)
            # A camera that is turned to a ceiling changes everything, and sees beyond little.
            if changed > 0.5 and beyond > 0.15 - 0.1 * changed:
                return True
        self._furthest = np.maximum(self._furthest, image.depth)
        return False


def check_floor(image: Thumbnail, floor: FloorPlane, known_below: float = 0.0) -> FloorCheck:
    """`known_below` is the area under the floor that is a reflection or a stairwell."""
    points, normals, areas = _flat_patches(image)
    tolerances = _tolerances(points)

    def inliers(plane: FloorPlane) -> np.ndarray:
        return (np.abs(plane.heights_of(points)) < tolerances) & (normals @ plane.up > _FACING)

    def area_below(plane: FloorPlane) -> float:
        return float(areas[plane.heights_of(points) < -CLEARLY_BELOW - tolerances].sum())

    check = FloorCheck(float(areas[inliers(floor)].sum()), area_below(floor))
    level = np.flatnonzero((normals @ floor.up > _LARGEST_KNOCK) & (points @ floor.up < 0))
    if areas[level].sum() < max(_LEAST_AREA, 1.5 * check.area):
        return check
    seeds = level[:: 1 + len(level) // _SEEDS]
    ups, heights = normals[seeds], -np.sum(normals[seeds] * points[seeds], axis=1)
    near = np.abs(points[level] @ ups.T + heights) < tolerances[level, None]
    # Nearness to the old height breaks the tie with a table, or with the ceiling's reflection.
    best = np.argmax(areas[level] @ near * np.where(np.abs(heights - floor.height) < 0.4, 1, 0.1))
    new, breadth = FloorPlane(ups[best], float(heights[best])), 0.0
    for _ in range(4):
        if np.count_nonzero(members := inliers(new)) < 12:
            return check
        up, height, breadth = fit_plane(points[members], areas[members] / tolerances[members] ** 2)
        new = FloorPlane(up, height)
    area = float(areas[inliers(new)].sum())
    is_floor = breadth > _LEAST_BREADTH and area_below(new) < 0.1 * area + 1.5 * known_below
    if is_floor and area > max(_LEAST_AREA, 1.6 * check.area):
        return FloorCheck(check.area, check.area_below, new, area)
    return check


def _tolerances(points: np.ndarray) -> np.ndarray:
    """Metres off the plane. Wider than the finder's, as single pixels are not averaged."""
    return np.minimum(0.03 + 0.002 * points[:, 2] ** 2, 0.1)


def _flat_patches(image: Thumbnail) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (N, 3) points of the pixels inside flat surfaces, their normals and their areas."""
    grid, depth = image.points, image.depth
    # On a plane, inverse depth is linear in the pixel's coordinates.
    inverse = 1 / np.where((depth > 0) & (depth < _MAX_RANGE), depth, np.nan)
    middle = inverse[1:-1, 1:-1]
    bend = np.abs(inverse[1:-1, 2:] + inverse[1:-1, :-2] - 2 * middle)
    bend += np.abs(inverse[2:, 1:-1] + inverse[:-2, 1:-1] - 2 * middle)
    flat = bend < 0.01 + 0.03 * middle
    across, down = grid[1:-1, 2:] - grid[1:-1, :-2], grid[2:, 1:-1] - grid[:-2, 1:-1]
    normals = np.cross(down[flat], across[flat]).astype(float)
    lengths = np.linalg.norm(normals, axis=1).clip(1e-12)
    points = grid[1:-1, 1:-1][flat].astype(float)
    return points, normals / lengths[:, None], (lengths / 4).clip(max=0.1)
