"""Draws shapes into a z-buffer (Algorithm 1 of D'Elia, Tavian and Zugno), by ray casting."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rgbd_tracking.base.compiled import inline_kernel, kernel
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.simulation.shapes import BOX, CONE, corners

_CLIP = 0.02
"""Metres from the camera within which nothing is drawn."""
_TOWARDS_LIGHT = np.array([0.37, 0.24, 0.9])
_MISS = -1.0


@dataclass(frozen=True)
class Canvas:
    """What a perfect camera would see."""

    depth: np.ndarray
    """(H, W) float32 metres; infinite where nothing is hit."""
    colour: np.ndarray
    """(H, W, 3) uint8 RGB."""
    facing: np.ndarray
    """(H, W) uint8: 255 where the surface faces the camera, 0 where it is seen edge on."""

    @classmethod
    def blank(cls, height: int, width: int) -> "Canvas":
        """A canvas with nothing drawn."""
        depth = np.full((height, width), np.inf, np.float32)
        return cls(depth, np.zeros((height, width, 3), np.uint8), np.zeros(depth.shape, np.uint8))

    def copy(self) -> "Canvas":
        """A copy that can be drawn on without changing this one."""
        return Canvas(self.depth.copy(), self.colour.copy(), self.facing.copy())


class Rasteriser:
    """Draws through one lens, given as (2, H, W) rays."""

    def __init__(self, rays: np.ndarray, gains: tuple[float, ...] = (1.0, 1.0, 1.0)) -> None:
        self.rays, self._gains = rays, gains
        across, down = rays
        self._spans = (across.min(0), across.max(0)), (down.min(1), down.max(1))

    def draw(self, canvas: Canvas, shapes: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """Add (K,) shapes, seen from `pose`. Returns each one's summed squared visible depths."""
        owners = np.full(canvas.depth.shape, -1, np.int16)
        geometry, rotation = self.trace(canvas.depth, owners, shapes, pose), pose[:3, :3].T
        materials = shapes["colours"] * self._gains, shapes["checks"] * shapes["half_sizes"]
        images, areas = (canvas.depth, canvas.colour, canvas.facing), np.zeros(len(shapes))
        _shade(geometry, materials, rotation @ _TOWARDS_LIGHT, self.rays, owners, images, areas)
        return areas

    def trace(
        self, depth: np.ndarray, owners: np.ndarray, shapes: np.ndarray, pose: np.ndarray
    ) -> Any:
        """Add shapes to depth alone, with their indices in the int16 `owners`."""
        from_world = inverse(pose)
        rotation, shift = from_world[:3, :3], from_world[:3, 3]
        boxes = self._bounding_boxes(corners(shapes) @ rotation.T + shift)
        # In its own space, every shape is a unit one: -1 to 1 along each axis.
        to_unit = (rotation @ shapes["axes"]).swapaxes(1, 2) / shapes["half_sizes"][:, :, None]
        to_unit = np.ascontiguousarray(to_unit)
        eyes = -np.einsum("kij,kj->ki", to_unit, shapes["centre"] @ rotation.T + shift)
        geometry = boxes, shapes["kind"].copy(), shapes["taper"].copy(), to_unit, eyes
        _cast(geometry, self.rays, depth, owners)
        return geometry

    def pixel_bounds(self, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        """(K, 4) left, right, top and bottom of the pixels between (K, 2) rays and (K, 2) more."""
        limits = []
        for axis, (least, most) in enumerate(self._spans):
            limits += [np.searchsorted(most, lows[:, axis]), np.searchsorted(least, highs[:, axis])]
        return np.column_stack(limits)

    def _bounding_boxes(self, points: np.ndarray) -> np.ndarray:
        """(K, 4) left, right, top and bottom, from (K, 8, 3) corners in the optical frame."""
        slopes = points[..., :2] / np.maximum(points[..., 2:], _CLIP)
        in_front = points[..., 2].max(1) > _CLIP
        return self.pixel_bounds(slopes.min(1), slopes.max(1)) * in_front[:, None]


@kernel
def _cast(geometry: Any, rays: np.ndarray, depth: np.ndarray, owners: np.ndarray) -> None:
    boxes, kinds, tapers, to_unit, eyes = geometry
    for shape in range(len(boxes)):
        kind, taper, matrix = kinds[shape], tapers[shape], _as_tuple(to_unit, shape)
        x, y, z = eyes[shape, 0], eyes[shape, 1], eyes[shape, 2]
        for row in range(boxes[shape, 2], boxes[shape, 3]):
            for column in range(boxes[shape, 0], boxes[shape, 1]):
                dx, dy, dz = _direction(matrix, rays[0, row, column], rays[1, row, column])
                if kind == BOX:
                    hit = _enter_box(x, y, z, dx, dy, dz)
                elif kind == CONE:
                    hit = _enter_cone(x, y, z, dx, dy, dz, taper)
                else:
                    slope = x * dx + y * dy + z * dz
                    hit = _first_root(dx * dx + dy * dy + dz * dz, slope, x * x + y * y + z * z - 1)
                if _CLIP < hit < depth[row, column]:
                    depth[row, column], owners[row, column] = hit, shape


@kernel
def _shade(
    geometry: Any,
    materials: Any,
    light: np.ndarray,
    rays: np.ndarray,
    owners: np.ndarray,
    images: Any,
    areas: np.ndarray,
) -> None:
    _, kinds, tapers, to_unit, eyes = geometry
    (colours, checks), (depth, colour, facing) = materials, images
    for row in range(owners.shape[0]):
        for column in range(owners.shape[1]):
            shape = owners[row, column]
            if shape < 0:
                continue
            matrix, hit = _as_tuple(to_unit, shape), depth[row, column]
            across, down = rays[0, row, column], rays[1, row, column]
            dx, dy, dz = _direction(matrix, across, down)
            x, y = eyes[shape, 0] + hit * dx, eyes[shape, 1] + hit * dy
            z = eyes[shape, 2] + hit * dz
            nx, ny, nz = _normal(kinds[shape], tapers[shape], matrix, x, y, z)
            square_on = abs(nx * across + ny * down + nz) / math.sqrt(across**2 + down**2 + 1)
            lit = 0.66 + 0.24 * (nx * light[0] + ny * light[1] + nz * light[2]) + 0.2 * square_on
            check = (
                int((x + 2) * checks[shape, 0])
                + int((y + 2) * checks[shape, 1])
                + int((z + 2) * checks[shape, 2])
            )
            for channel in range(3):
                colour[row, column, channel] = min(colours[shape, check & 1, channel] * lit, 255.0)
            facing[row, column] = square_on * 255
            areas[shape] += hit * hit


@inline_kernel
def _as_tuple(matrices: np.ndarray, index: int) -> Any:
    """One matrix as a tuple, which stays in registers."""
    return (
        (matrices[index, 0, 0], matrices[index, 0, 1], matrices[index, 0, 2]),
        (matrices[index, 1, 0], matrices[index, 1, 1], matrices[index, 1, 2]),
        (matrices[index, 2, 0], matrices[index, 2, 1], matrices[index, 2, 2]),
    )


@inline_kernel
def _direction(matrix: Any, across: float, down: float) -> tuple[float, float, float]:
    x, y, z = matrix
    return (
        x[0] * across + x[1] * down + x[2],
        y[0] * across + y[1] * down + y[2],
        z[0] * across + z[1] * down + z[2],
    )


@kernel
def _first_root(square: float, half_linear: float, constant: float) -> float:
    """Where a quadratic falls through zero."""
    discriminant = half_linear * half_linear - square * constant
    return _MISS if discriminant < 0 else (-half_linear - math.sqrt(discriminant)) / square


@kernel
def _enter_box(x: float, y: float, z: float, dx: float, dy: float, dz: float) -> float:
    enter, leave = -np.inf, np.inf
    for start, step in ((x, dx), (y, dy), (z, dz)):
        pace = 1 / step
        enter, leave = max(enter, -start * pace - abs(pace)), min(leave, abs(pace) - start * pace)
    return enter if enter <= leave else _MISS


@kernel
def _enter_cone(
    x: float, y: float, z: float, dx: float, dy: float, dz: float, taper: float
) -> float:
    radius, growth = 1 + taper * z, taper * dz
    square, slope = dx * dx + dy * dy - growth * growth, x * dx + y * dy - radius * growth
    side = _first_root(square, slope, x * x + y * y - radius * radius)
    if side != _MISS and abs(z + side * dz) <= 1:
        return side
    cap = (-math.copysign(1.0, dz) - z) / dz
    on_cap = (x + cap * dx) ** 2 + (y + cap * dy) ** 2 <= (radius + cap * growth) ** 2
    return cap if on_cap else _MISS


@kernel
def _normal(
    kind: int, taper: float, matrix: Any, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """In the optical frame, at a point on the unit shape."""
    if kind == BOX:
        most = max(abs(x), abs(y), abs(z))
        x, y, z = x * (abs(x) == most), y * (abs(y) == most), z * (abs(z) == most)
    elif kind == CONE:
        x, y, z = (0.0, 0.0, z) if abs(z) > 0.9999 else (x, y, -taper * (1 + taper * z))
    nx = matrix[0][0] * x + matrix[1][0] * y + matrix[2][0] * z
    ny = matrix[0][1] * x + matrix[1][1] * y + matrix[2][1] * z
    nz = matrix[0][2] * x + matrix[1][2] * y + matrix[2][2] * z
    scale = 1 / math.sqrt(nx * nx + ny * ny + nz * nz)
    return nx * scale, ny * scale, nz * scale
