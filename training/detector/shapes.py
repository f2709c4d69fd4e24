"""Solids made of stretched unit spheres, cubes and cylinders, and a depth renderer for them.

This is apart from the package's simulator on purpose: the detector is tested on the simulator's
people and furniture, so it must not have been fitted on them.
"""

import numpy as np

from rgbd_tracking.base.compiled import inline_kernel, kernel

SPHERE, CUBE, CYLINDER = 0, 1, 2


def turn(axis, angle):
    """(3, 3): a rotation about axis 0, 1 or 2."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = np.cos(angle)
    matrix[second, first], matrix[first, second] = np.sin(angle), -np.sin(angle)
    return matrix


class Solid:
    """A union of parts. Each is (4, 4): an affine map from a unit shape, and its kind at [3, 3]."""

    def __init__(self):
        self.parts = []

    def add(self, kind, centre, half_sizes, rotation=None):
        part = np.zeros((4, 4))
        part[:3, :3] = np.diag(half_sizes) if rotation is None else rotation * half_sizes
        part[:3, 3], part[3, 3] = centre, kind
        self.parts.append(part)

    def ball(self, centre, radius):
        self.add(SPHERE, centre, (radius, radius, radius))

    def upright(self, kind, x, y, bottom, top, half_x, half_y, rotation=None):
        self.add(kind, (x, y, (bottom + top) / 2), (half_x, half_y, (top - bottom) / 2), rotation)

    def capsule(self, start, end, radius):
        start, end = np.asarray(start, float), np.asarray(end, float)
        x, y, z = end - start
        rotation = turn(2, np.arctan2(y, x)) @ turn(1, np.arctan2(np.hypot(x, y), z))
        half_length = max(np.sqrt(x * x + y * y + z * z) / 2, 1e-3)
        self.add(CYLINDER, (start + end) / 2, (radius, radius, half_length), rotation)
        self.ball(start, radius)
        self.ball(end, radius)

    def array(self):
        return np.array(self.parts).reshape(-1, 4, 4)


def moved(parts, rotation, offset):
    """(K, 4, 4) parts under a linear map and then a shift."""
    result = parts.copy()
    result[:, :3] = rotation @ parts[:, :3]
    result[:, :3, 3] += offset
    return result


def render(parts, pose, intrinsics):
    """The (H, W) depth in metres, infinite where nothing is hit, and the index of the part hit."""
    seen = moved(parts, pose[:3, :3].T, -pose[:3, :3].T @ pose[:3, 3])
    depth = np.full((intrinsics.height, intrinsics.width), np.inf, np.float32)
    hits = np.full(depth.shape, -1, np.int32)
    across = (np.arange(intrinsics.width) - intrinsics.cx) / intrinsics.fx
    down = (np.arange(intrinsics.height) - intrinsics.cy) / intrinsics.fy
    _cast(seen, np.linalg.inv(seen[:, :3, :3]), across, down, depth, hits)
    return depth, hits


@kernel
def _cast(parts, inverses, across, down, depth, hits):
    for index in range(len(parts)):
        part, to_unit = parts[index], inverses[index]
        left, right = _span(part, 0, across)
        top, bottom = _span(part, 1, down)
        ox, oy, oz = _apply(to_unit, -part[0, 3], -part[1, 3], -part[2, 3])
        for row in range(top, bottom):
            for column in range(left, right):
                dx, dy, dz = _apply(to_unit, across[column], down[row], 1.0)
                entry = _entry(part[3, 3], ox, oy, oz, dx, dy, dz)
                if 0.05 < entry < depth[row, column]:
                    depth[row, column], hits[row, column] = entry, index


@inline_kernel
def _apply(matrix, x, y, z):
    return (
        matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2] * z,
        matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2] * z,
        matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2] * z,
    )


@kernel
def _span(part, axis, slopes):
    """The pixels along one image axis that the part's bounding box covers."""
    low, high, ahead = np.inf, -np.inf, False
    for corner in range(8):
        x, y, z = _apply(part, (corner & 1) * 2 - 1, (corner & 2) - 1, (corner & 4) / 2 - 1)
        distance = z + part[2, 3]
        slope = ((y if axis else x) + part[axis, 3]) / max(distance, 0.05)
        low, high, ahead = min(low, slope), max(high, slope), ahead or distance > 0.05
    return np.searchsorted(slopes, low), np.searchsorted(slopes, high) * ahead


@inline_kernel
def _entry(kind, ox, oy, oz, dx, dy, dz):
    """Where a ray enters a unit shape; negative if it does not."""
    near, far = -np.inf, np.inf
    if kind != SPHERE:
        near, far = (-np.sign(dz) - oz) / dz, (np.sign(dz) - oz) / dz
        oz = dz = 0.0
    if kind == CUBE:
        near = max(near, (-np.sign(dx) - ox) / dx, (-np.sign(dy) - oy) / dy)
        far = min(far, (np.sign(dx) - ox) / dx, (np.sign(dy) - oy) / dy)
    else:
        square, linear = dx * dx + dy * dy + dz * dz, ox * dx + oy * dy + oz * dz
        discriminant = linear * linear - square * (ox * ox + oy * oy + oz * oz - 1)
        if discriminant < 0:
            return -1.0
        root = np.sqrt(discriminant)
        near, far = max(near, (-linear - root) / square), min(far, (-linear + root) / square)
    return near if near <= far else -1.0
