"""Rigid transforms as (4, 4) matrices, and as the seven numbers x y z qx qy qz qw.

Written out because SciPy's rotations take a third of a second to import.
"""

import math
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE

BODY_FROM_OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""From x right, y down, z forward to x forward, y left, z up."""


def checked_pose(values: Sequence[float]) -> tuple[float, ...]:
    """The seven numbers with a unit quaternion, or an InputError if they are no pose."""
    length = math.hypot(*values[3:])
    if not all(abs(value) <= MAX_COORDINATE for value in values[:3]):
        raise InputError(f"its position must be finite and within {MAX_COORDINATE:g} m")
    if not 0.9 < length < 1.1:
        raise InputError(f"its quaternion qx qy qz qw has length {length:.3g}, not 1")
    return (*values[:3], *(value / length for value in values[3:]))


def pose_matrix(values: Sequence[float]) -> np.ndarray:
    """The (4, 4) matrix of x y z qx qy qz qw."""
    east, north, up, x, y, z, w = checked_pose(values)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), east],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), north],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), up],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def pose_values(pose: np.ndarray) -> tuple[float, ...]:
    """The x y z qx qy qz qw of a (4, 4) matrix, with qw ≥ 0."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = pose[:3, :3]
    # Each row is a multiple of the quaternion; the largest is the best conditioned.
    rows = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    )
    quaternion = rows[np.argmax(np.diag(rows))]
    quaternion = quaternion / math.copysign(np.linalg.norm(quaternion), quaternion[3])
    return (*pose[:3, 3].tolist(), *quaternion.tolist())


def inverse(pose: np.ndarray) -> np.ndarray:
    """The (4, 4) transform that undoes `pose`."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -result[:3, :3] @ pose[:3, 3]
    return result


def heading_turn(heading: float) -> np.ndarray:
    """The (4, 4) turn about z by so many radians."""
    turn = np.eye(4)
    turn[:2, :2] = (math.cos(heading), -math.sin(heading)), (math.sin(heading), math.cos(heading))
    return turn


def transform_points(pose: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(N, 3) points moved by a (4, 4) transform."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def interpolate(first: Sequence[float], second: Sequence[float], fraction: float) -> list[float]:
    """Between two poses of seven numbers: along a line, and turning at a steady rate."""
    cosine = sum(a * b for a, b in zip(first[3:], second[3:], strict=True))
    angle = math.acos(min(abs(cosine), 1.0))
    before, after = 1 - fraction, fraction
    position = [before * a + after * b for a, b in zip(first[:3], second[:3], strict=True)]
    if angle > 1e-6:
        before, after = (math.sin(part * angle) / math.sin(angle) for part in (before, after))
    after = math.copysign(after, cosine)
    return position + [before * a + after * b for a, b in zip(first[3:], second[3:], strict=True)]
