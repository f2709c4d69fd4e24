"""The solids that scenes are made of."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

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
    taper: float = 0.0,
    checks: Sequence[float] = (0, 0, 0),
) -> np.ndarray:
    """(1,) SHAPE, square to the world's axes. `colours` is one RGB or two."""
    shape = np.zeros(1, SHAPE)
    shape["centre"], shape["axes"], shape["half_sizes"] = centre, np.eye(3), np.divide(size, 2)
    shape["kind"], shape["taper"], shape["colours"], shape["checks"] = kind, taper, colours, checks
    return shape


def placed(shapes: np.ndarray, position: complex, heading: float) -> np.ndarray:
    """The shapes turned about the vertical, then moved over the floor to x + iy."""
    cosine, sine = np.cos(heading), np.sin(heading)
    turn = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    result = shapes.copy()
    result["centre"] = shapes["centre"] @ turn.T + (position.real, position.imag, 0)
    result["axes"] = turn @ shapes["axes"]
    return result


def corners(shapes: np.ndarray) -> np.ndarray:
    """(K, 8, 3): the corners of a box round each shape."""
    signs = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    reach = shapes["half_sizes"].copy()
    reach[:, :2] *= 1 + np.abs(shapes["taper"])[:, None]
    return shapes["centre"][:, None] + (signs * reach[:, None]) @ shapes["axes"].swapaxes(1, 2)
