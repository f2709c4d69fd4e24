"""A quick look at one frame: is the floor still where it was, and if not, where is it?"""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.mounting.level import Level
from rgbd_tracking.extrinsics.mounting.sketch import Sketch

_FURTHEST = 8.0
_KNOCK = math.cos(math.radians(35))
_FACING = math.cos(math.radians(20))
_SEEDS = 40
_LEAST_AREA = 0.6
_LEAST_BREADTH = 0.2
"""Metres: the standard deviation of a patch across its narrower way, if it is to give a tilt."""


@dataclass(frozen=True)
class Glance:
    """Areas are in square metres."""

    area: float
    """Of the floor that was expected."""
    other: Level | None = None
    """A floor that explains clearly more, with nothing much beneath it."""
    other_area: float = 0.0


def share_on(sketch: Sketch, level: Level) -> float:
    """Of the pixels, those at the floor's height. Cheaper still than a glance."""
    points = sketch.valid_points
    near = np.abs(level.heights_of(points)) < _tolerances(points)
    return np.count_nonzero(near) / sketch.depth.size


def glance(sketch: Sketch, level: Level, beneath: float = 0.0) -> Glance:
    """`beneath` is the area under the floor that is known to be a reflection or a stairwell."""
    points, normals, areas = _patches(sketch)
    tolerances = _tolerances(points)

    def on(floor: Level) -> np.ndarray:
        return (np.abs(floor.heights_of(points)) < tolerances) & (normals @ floor.up > _FACING)

    area = float(areas[on(level)].sum())
    level_ones = np.flatnonzero((normals @ level.up > _KNOCK) & (points @ level.up < 0))
    if areas[level_ones].sum() < max(_LEAST_AREA, 1.5 * area):
        return Glance(area)
    seeds = level_ones[:: 1 + len(level_ones) // _SEEDS]
    ups, heights = normals[seeds], -np.sum(normals[seeds] * points[seeds], axis=1)
    near = np.abs(points[level_ones] @ ups.T + heights) < tolerances[level_ones, None]
    # Nearness to the old height breaks the tie with a table, or with the ceiling's reflection.
    support = areas[level_ones] @ near * np.where(np.abs(heights - level.height) < 0.4, 1, 0.1)
    other, breadth = Level(ups[support.argmax()], float(heights[support.argmax()])), 0.0
    for _ in range(4):
        if np.count_nonzero(members := on(other)) < 12:
            return Glance(area)
        other, breadth = _through(points[members], areas[members] / tolerances[members] ** 2)
    other_area = float(areas[on(other)].sum())
    under = areas[other.heights_of(points) < -0.15 - tolerances].sum()
    is_floor = breadth > _LEAST_BREADTH and under < 0.1 * other_area + 1.5 * beneath
    if is_floor and other_area > max(_LEAST_AREA, 1.6 * area):
        return Glance(area, other, other_area)
    return Glance(area)


def area_under(sketch: Sketch, level: Level) -> float:
    """Square metres clearly beneath a floor."""
    points, _, areas = _patches(sketch)
    return float(areas[level.heights_of(points) < -0.15 - _tolerances(points)].sum())


def _tolerances(points: np.ndarray) -> np.ndarray:
    return np.minimum(0.03 + 0.002 * points[:, 2] ** 2, 0.1)


def _patches(sketch: Sketch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (N, 3) points that lie inside a surface, their normals and the areas they stand for."""
    grid, depth = sketch.points, sketch.depth
    with np.errstate(divide="ignore", invalid="ignore"):
        # On a plane, nearness changes evenly across the image.
        nearness = np.where((depth > 0) & (depth < _FURTHEST), 1 / depth, np.nan)
    middle = nearness[1:-1, 1:-1]
    bend = np.abs(nearness[1:-1, 2:] + nearness[1:-1, :-2] - 2 * middle)
    bend += np.abs(nearness[2:, 1:-1] + nearness[:-2, 1:-1] - 2 * middle)
    flat = bend < 0.01 + 0.03 * middle
    across, down = grid[1:-1, 2:] - grid[1:-1, :-2], grid[2:, 1:-1] - grid[:-2, 1:-1]
    normals = np.cross(down[flat], across[flat]).astype(float)
    lengths = np.linalg.norm(normals, axis=1).clip(1e-12)
    return (
        grid[1:-1, 1:-1][flat].astype(float),
        normals / lengths[:, None],
        (lengths / 4).clip(max=0.1),
    )


def _through(points: np.ndarray, weights: np.ndarray) -> tuple[Level, float]:
    """The best plane, and the points' spread along its narrower direction."""
    centre = np.average(points, axis=0, weights=weights)
    spreads, axes = np.linalg.eigh(
        (points - centre).T * (weights / weights.sum()) @ (points - centre)
    )
    up = axes[:, 0] * -np.sign(axes[:, 0] @ centre)
    return Level(up, -float(up @ centre)), math.sqrt(max(spreads[1], 0))
