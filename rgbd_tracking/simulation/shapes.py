"""The solids that scenes are made of."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.geometry.vectors import turn_between, unit

ELLIPSOID, BOX, CONE = 0, 1, 2

SHAPE = np.dtype(
    [
        ("centre", "f8", 3),
        ("axes", "f8", (3, 3)),  # Its own x, y and z, as unit columns.
        ("half_sizes", "f8", 3),
        ("kind", "i8"),
        ("taper", "f8"),  # A cone's radius runs from 1 - taper to 1 + taper along its z.
        ("colours", "f8", (2, 3)),  # RGB from 0 to 255. The two alternate in stripes or checks,
        ("checks", "f8", 3),  # so many to the metre along each of its axes.
    ]
)


def solid(
    kind: int,
    centre: ArrayLike,
    size: ArrayLike,
    colours: ArrayLike,
    *,
    axes: np.ndarray | None = None,
    taper: float = 0.0,
    checks: Sequence[float] = (0, 0, 0),
) -> np.ndarray:
    """(1,) SHAPE, along the world's axes unless (3, 3) `axes` are given. One RGB colour or two."""
    shape = np.zeros(1, SHAPE)
    shape["centre"], shape["half_sizes"] = centre, np.divide(size, 2)
    shape["axes"] = np.eye(3) if axes is None else axes
    shape["kind"], shape["taper"], shape["colours"], shape["checks"] = kind, taper, colours, checks
    return shape


def capsule(
    start: np.ndarray, end: np.ndarray, radius: float, colour: tuple[int, ...] = (0, 0, 0)
) -> list[np.ndarray]:
    """A cylinder with round ends, as three shapes."""
    along = np.subtract(end, start)
    size = 2 * radius, 2 * radius, max(float(np.linalg.norm(along)), 1e-3)
    axes = turn_between(np.array([0.0, 0, 1]), unit(along))
    tips = [solid(ELLIPSOID, tip, (2 * radius,) * 3, colour) for tip in (start, end)]
    return [solid(CONE, start + along / 2, size, colour, axes=axes), *tips]


def turn(axis: int, angle: float) -> np.ndarray:
    """(3, 3): a rotation about axis 0, 1 or 2. About 1, a positive angle leans a body forward."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = np.cos(angle)
    matrix[second, first], matrix[first, second] = np.sin(angle), -np.sin(angle)
    return matrix


def moved(
    shapes: np.ndarray, rotation: np.ndarray, offset: ArrayLike, scale: float = 1.0
) -> np.ndarray:
    """The shapes rotated or mirrored by a (3, 3) matrix, then scaled, then shifted."""
    result = shapes.copy()
    result["centre"] = scale * shapes["centre"] @ rotation.T + offset
    result["axes"], result["half_sizes"] = rotation @ shapes["axes"], scale * shapes["half_sizes"]
    return result


def placed(shapes: np.ndarray, position: complex, heading: float) -> np.ndarray:
    """The shapes turned about the vertical, then moved over the floor to x + iy."""
    return moved(shapes, turn(2, heading), (position.real, position.imag, 0))


def corners(shapes: np.ndarray) -> np.ndarray:
    """(K, 8, 3): the corners of a box round each shape."""
    signs = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    reach = shapes["half_sizes"].copy()
    reach[:, :2] *= 1 + np.abs(shapes["taper"])[:, None]
    return shapes["centre"][:, None] + (signs * reach[:, None]) @ shapes["axes"].swapaxes(1, 2)
