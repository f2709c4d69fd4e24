"""A 2D laser: casts a fan of beams at a scene's shapes, and adds a real one's errors."""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.poses import heading_turn, inverse, transform_points
from rgbd_tracking.simulation.shapes import BOX, ELLIPSOID
from rgbd_tracking.simulation.walking import Path

_MIXED_DEPTH = 1.0
"""Metres of a step in range, within which a beam on the edge may report a range in between."""


@dataclass(frozen=True)
class SimulatedLaser:
    """Its beams are spread evenly about its x."""

    name: str
    mount: np.ndarray
    """(4, 4), from its frame to the carrier's, or to the world if there is none."""
    carrier: Path | None = None
    rate: float = 15.0
    beams: int = 720
    field_of_view: float = 2 * math.pi
    max_range: float = 12.0
    noise: float = 0.01
    """Metres, as a standard deviation."""
    dropouts: float = 0.01
    mixed: float = 0.2
    """The shares of all beams that give no return, and of those on an edge that mix two ranges."""

    @property
    def angles(self) -> np.ndarray:
        return self.field_of_view * (np.arange(self.beams) / self.beams - 0.5)

    def pose(self, time: float) -> np.ndarray:
        """(4, 4), from its frame to the world."""
        if self.carrier is None:
            return self.mount
        x, y, heading, *_ = self.carrier.at(time)
        carrier = heading_turn(heading)
        carrier[:2, 3] = x, y
        return carrier @ self.mount

    def ranges_to(self, points: np.ndarray, time: float) -> np.ndarray:
        """(N,) metres to (N, 3) points, whatever their height: NaN for those out of view."""
        x, y, _ = transform_points(inverse(self.pose(time)), points).T
        is_in_view = np.abs(np.arctan2(y, x)) <= self.field_of_view / 2
        return np.where(is_in_view & (np.hypot(x, y) < self.max_range), np.hypot(x, y), np.nan)

    def measure(
        self, shapes: np.ndarray, pose: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """(N,) float32 ranges, with inf for no return, and the (N,) index of each beam's shape."""
        rays = np.column_stack([np.cos(self.angles), np.sin(self.angles)]) @ pose[:3, :2].T
        ranges, hit = _cast(shapes, pose[:3, 3].copy(), pose[:3, 2].copy(), rays)
        ranges = ranges.clip(max=2 * self.max_range)
        steps = np.roll(ranges, rng.choice([-1, 1])) - ranges
        is_mixed = (np.abs(steps) < _MIXED_DEPTH) & (rng.random(self.beams) < self.mixed)
        ranges += is_mixed * rng.random(self.beams) * steps + rng.normal(0, self.noise, self.beams)
        ranges[(ranges > self.max_range) | (rng.random(self.beams) < self.dropouts)] = np.inf
        return ranges.astype(np.float32), hit


@kernel
def _cast(
    shapes: np.ndarray, origin: np.ndarray, normal: np.ndarray, rays: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    ranges, hit = np.full(len(rays), np.inf), np.full(len(rays), -1)
    start, along = np.empty(3), np.empty(3)
    for index in range(len(shapes)):
        shape, height, thickness = shapes[index], 0.0, 0.0
        for axis in range(3):
            start[axis] = _dot(origin, shape.axes[:, axis]) - _dot(
                shape.centre, shape.axes[:, axis]
            )
            height += start[axis] * _dot(normal, shape.axes[:, axis])
            thickness += abs(_dot(normal, shape.axes[:, axis])) * shape.half_sizes[axis]
            start[axis] /= shape.half_sizes[axis]
        for beam in range(len(rays) if abs(height) < thickness * (1 + abs(shape.taper)) else 0):
            for axis in range(3):
                along[axis] = _dot(rays[beam], shape.axes[:, axis]) / shape.half_sizes[axis]
            distance = _entry(shape.kind, shape.taper, start, along)
            if distance < ranges[beam]:
                ranges[beam], hit[beam] = distance, index
    return ranges, hit


@inner_kernel
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@inner_kernel
def _entry(kind: int, taper: float, start: np.ndarray, along: np.ndarray) -> float:
    """Where a ray enters a shape whose half sizes are all 1, or inf. A cone has no end caps."""
    if kind == BOX:
        near, far = 0.0, np.inf
        for axis in range(3):
            first, second = (-1 - start[axis]) / along[axis], (1 - start[axis]) / along[axis]
            near, far = max(near, min(first, second)), min(far, max(first, second))
        return near if 0 < near <= far else np.inf
    square = along[0] ** 2 + along[1] ** 2
    linear, constant = start[0] * along[0] + start[1] * along[1], start[0] ** 2 + start[1] ** 2
    if kind == ELLIPSOID:
        square, linear = square + along[2] ** 2, linear + start[2] * along[2]
        constant += start[2] ** 2 - 1
    else:
        radius, widening = 1 + taper * start[2], taper * along[2]
        square, linear = square - widening**2, linear - radius * widening
        constant -= radius**2
    discriminant = linear**2 - square * constant
    distance = (-linear - math.sqrt(max(discriminant, 0.0))) / square
    is_hit = discriminant >= 0 and distance > 0 and abs(start[2] + distance * along[2]) <= 1
    return distance if is_hit else np.inf
