"""Neighbours within a radius, and normals from them (§4.2, Algorithm 5).

Points are (3, N) float32 in order of z, so each one's neighbours lie in a short run of indices.
The loops over such runs have no branches, which lets the compiler vectorise them.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inline_kernel, vector_kernel

_PAIRS_PER_POINT = 96
"""More than a solid block of voxels has within three voxels."""
_ZERO, _ONE = np.float32(0), np.float32(1)
_RUN = 32
"""Runs are lengthened to a multiple of this, so that none ends in a scalar loop."""


@vector_kernel
def close_pairs(points: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Each pair nearer than `radius`, once: i is with `seconds[starts[i] : starts[i + 1]]`."""
    x, y, z, limit = points[0], points[1], points[2], np.float32(radius * radius)
    seconds = np.empty(len(z) * (_PAIRS_PER_POINT + 1), np.uint32)
    starts, close = np.zeros(len(z) + 1, np.uint64), np.empty(len(z), np.uint8)
    count, stop = np.uint64(0), 0
    for first in range(len(z)):
        while stop < len(z) and z[stop] - z[first] < radius:
            stop += 1
        if count + stop - first <= len(seconds):
            own_x, own_y, own_z, begin = x[first], y[first], z[first], np.uint64(first + 1)
            for other in range(begin, np.uint64(_lengthened(first + 1, stop, len(z)))):
                dx, dy, dz = x[other] - own_x, y[other] - own_y, z[other] - own_z
                square = dx * dx + dy * dy + dz * dz
                close[other] = (square < limit) & (square > _ZERO)
            for other in range(begin, np.uint64(stop)):
                seconds[count] = other
                count += close[other]
        starts[first + 1] = count
    return starts, seconds[:count]


@vector_kernel
def normals_of(points: np.ndarray, radius: float, viewpoints: np.ndarray) -> np.ndarray:
    """(3, N) unit normals, each facing its own of (N, 3) `viewpoints`."""
    scatter, count = _scatter(points, radius), points.shape[1]
    xx, yy, zz, xy, xz, yz = scatter[0], scatter[1], scatter[2], scatter[3], scatter[4], scatter[5]
    normals = np.empty((3, count), np.float32)
    xs, ys, zs = normals[0], normals[1], normals[2]
    for i in range(count):
        xs[i], ys[i], zs[i] = _least_eigenvector(xx[i], yy[i], zz[i], xy[i], xz[i], yz[i])
    for i in range(count):
        facing = xs[i] * (viewpoints[i, 0] - points[0, i]) + ys[i] * (
            viewpoints[i, 1] - points[1, i]
        )
        sign = -_ONE if facing + zs[i] * (viewpoints[i, 2] - points[2, i]) < 0 else _ONE
        xs[i], ys[i], zs[i] = sign * xs[i], sign * ys[i], sign * zs[i]
    return normals


@inline_kernel
def _lengthened(start: int, stop: int, count: int) -> int:
    return min(start + (stop - start + _RUN - 1) // _RUN * _RUN, count)


@vector_kernel
def _scatter(points: np.ndarray, radius: float) -> np.ndarray:
    """(6, N): xx, yy, zz, xy, xz and yz of each neighbourhood; zeros under three points."""
    xs, ys, zs, limit = points[0], points[1], points[2], np.float32(radius * radius)
    scatter, start, stop = np.zeros((6, len(zs))), 0, 0
    for index in range(len(zs)):
        own_x, own_y, own_z = xs[index], ys[index], zs[index]
        while own_z - zs[start] > radius:
            start += 1
        while stop < len(zs) and zs[stop] - own_z < radius:
            stop += 1
        count = sx = sy = sz = xx = yy = zz = xy = xz = yz = _ZERO
        for other in range(np.uint64(start), np.uint64(_lengthened(start, stop, len(zs)))):
            x, y, z = xs[other] - own_x, ys[other] - own_y, zs[other] - own_z
            inside = _ONE if x * x + y * y + z * z < limit else _ZERO
            x, y, z = x * inside, y * inside, z * inside
            count, sx, sy, sz = count + inside, sx + x, sy + y, sz + z
            xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
            xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
        if count >= 3:
            x, y, z = sx / count, sy / count, sz / count
            scatter[0, index], scatter[1, index] = xx - sx * x, yy - sy * y
            scatter[2, index], scatter[3, index] = zz - sz * z, xy - sx * y
            scatter[4, index], scatter[5, index] = xz - sx * z, yz - sy * z
    return scatter


@inline_kernel
def _least_eigenvector(
    xx: float, yy: float, zz: float, xy: float, xz: float, yz: float
) -> tuple[float, float, float]:
    """Of a symmetric matrix, or the z axis if it has none: a cross product of two of its rows.

    Less its mean, the eigenvalue is -spread (1 + s), where s²(s + 3) = 2 - determinant / spread³.
    Iterating on that converges at once, and unlike the usual arccosine it vectorises.
    """
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    spread = math.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    root = math.sqrt(max(2 - determinant / (spread * spread * spread + 1e-100), 0.0))
    s = root * (0.5774 - 0.0387 * root)
    s = root / math.sqrt(3 + root / math.sqrt(3 + s))
    least = -spread * (1 + s)
    xx, yy, zz = xx - least, yy - least, zz - least
    x, y, z = _longer(0.0, 0.0, 1e-60, xy * yz - xz * yy, xz * xy - xx * yz, xx * yy - xy * xy)
    x, y, z = _longer(x, y, z, xy * zz - xz * yz, xz * xz - xx * zz, xx * yz - xy * xz)
    x, y, z = _longer(x, y, z, yy * zz - yz * yz, yz * xz - xy * zz, xy * yz - yy * xz)
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@inline_kernel
def _longer(x: float, y: float, z: float, u: float, v: float, w: float) -> tuple[float, ...]:
    second = u * u + v * v + w * w > x * x + y * y + z * z
    return u if second else x, v if second else y, w if second else z
