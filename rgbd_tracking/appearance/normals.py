"""Neighbours within a radius, and normals from them (§4.2, Algorithm 5)."""

import math

import numpy as np

from rgbd_tracking.compiled import inner_kernel, kernel

_PAIRS_PER_POINT = 96
"""More than a solid block of voxels has within three voxels."""


@kernel
def close_pairs(points: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """(P, 2) indices of points nearer than `radius`, each pair once, and squared distances.

    `points` are (3, N), in order of z.
    """
    x, y, z = points[0], points[1], points[2]
    pairs = np.empty((len(z) * (_PAIRS_PER_POINT + 1), 2), np.uint32)
    squares = np.empty(len(pairs))
    count = stop = 0
    for first in range(len(z)):
        while stop < len(z) and z[stop] - z[first] < radius:
            stop += 1
        if count + stop - first > len(pairs):
            break
        for second in range(np.uint64(first + 1), np.uint64(stop)):
            dx, dy, dz = x[second] - x[first], y[second] - y[first], z[second] - z[first]
            square = dx * dx + dy * dy + dz * dz
            pairs[count, 0], pairs[count, 1], squares[count] = first, second, square
            count += (square < radius * radius) & (square > 0)
    return pairs[:count], squares[:count]


@kernel
def normals_of(points: np.ndarray, pairs: np.ndarray, viewpoints: np.ndarray) -> np.ndarray:
    """(3, N) unit normals of (3, N) points, each facing its own of (N, 3) `viewpoints`."""
    moments = np.zeros((points.shape[1], 10))
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        x = points[0, second] - points[0, first]
        y = points[1, second] - points[1, first]
        z = points[2, second] - points[2, first]
        _add_moments(moments, first, x, y, z)
        _add_moments(moments, second, -x, -y, -z)
    normals = np.empty_like(points)
    for index in range(points.shape[1]):
        count, sx, sy, sz, xx, yy, zz, xy, xz, yz = moments[index]
        count += 1
        x, y, z = 0.0, 0.0, 1.0
        if count >= 3:
            diagonal = xx - sx * sx / count, yy - sy * sy / count, zz - sz * sz / count
            rest = xy - sx * sy / count, xz - sx * sz / count, yz - sy * sz / count
            x, y, z = _least_eigenvector(*diagonal, *rest)
        facing = x * (viewpoints[index, 0] - points[0, index])
        facing += y * (viewpoints[index, 1] - points[1, index])
        sign = -1.0 if facing + z * (viewpoints[index, 2] - points[2, index]) < 0 else 1.0
        normals[0, index], normals[1, index], normals[2, index] = sign * x, sign * y, sign * z
    return normals


@inner_kernel
def _add_moments(moments: np.ndarray, index: int, x: float, y: float, z: float) -> None:
    moments[index, 0] += 1.0
    moments[index, 1] += x
    moments[index, 2] += y
    moments[index, 3] += z
    moments[index, 4] += x * x
    moments[index, 5] += y * y
    moments[index, 6] += z * z
    moments[index, 7] += x * y
    moments[index, 8] += x * z
    moments[index, 9] += y * z


@inner_kernel
def _least_eigenvector(
    xx: float, yy: float, zz: float, xy: float, xz: float, yz: float
) -> tuple[float, float, float]:
    """Of a symmetric matrix: the eigenvalue by trigonometry, the vector by a cross product."""
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    spread = math.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    angle = math.acos(min(max(determinant / (2 * spread**3 + 1e-300), -1.0), 1.0)) / 3
    least = 2 * spread * math.cos(angle + 2 * math.pi / 3)
    xx, yy, zz = xx - least, yy - least, zz - least
    best, length = (0.0, 0.0, 1.0), 0.0
    for x, y, z in (
        (xy * yz - xz * yy, xz * xy - xx * yz, xx * yy - xy * xy),
        (xy * zz - xz * yz, xz * xz - xx * zz, xx * yz - xy * xz),
        (yy * zz - yz * yz, yz * xz - xy * zz, xy * yz - yy * xz),
    ):
        if x * x + y * y + z * z > length * length:
            length = math.sqrt(x * x + y * y + z * z)
            best = x / length, y / length, z / length
    return best
