"""The loops that gather pixels, points and clouds into voxels, with no dense cloud between."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.lens import pixel_of
from rgbd_tracking.geometry.projection import moved

FULL = -1
"""Returned in place of a count when the table is too small."""
_EMPTY = 2**32 - 1
_NEAREST = 0.1
_BITS = 21
_MASK = (1 << _BITS) - 1


class VoxelTable(NamedTuple):
    """A hash table of voxels, which are numbered in order of arrival."""

    slots: np.ndarray
    keys: np.ndarray
    sums: np.ndarray
    """For each voxel: x, y, z, a count, and what the loop needs to find its colour."""

    @classmethod
    def for_voxels(cls, capacity: int) -> "VoxelTable":
        """`capacity` is a power of two."""
        slots = np.empty(4 * capacity, np.uint32)
        return cls(slots, np.empty(capacity, np.int64), np.empty((capacity, 6)))


@inner_kernel
def _add(table: VoxelTable, count: int, x: float, y: float, z: float, scale: float) -> int:
    """Add a point, and return its voxel: `count` if that is new."""
    key = (int(np.floor(x * scale)) & _MASK) << 2 * _BITS
    key |= (int(np.floor(y * scale)) & _MASK) << _BITS | int(np.floor(z * scale)) & _MASK
    slots, keys, sums = table
    mask = np.uint64(len(slots) - 1)
    slot = np.uint64(key * 0x61C8864680B583EB >> 38) & mask
    # Whether a voxel is new cannot be predicted, so the next one is made ready in any case, and
    # an empty slot stands for it. Only a collision then takes a branch.
    spare = np.uint32(count)
    keys[spare] = key
    for column in range(6):
        sums[spare, column] = 0.0
    voxel = min(slots[slot], spare)
    while keys[voxel] != key:
        slot = (slot + np.uint64(1)) & mask
        voxel = min(slots[slot], spare)
    slots[slot] = voxel
    sums[voxel, 0] += x
    sums[voxel, 1] += y
    sums[voxel, 2] += z
    sums[voxel, 3] += 1.0
    return int(voxel)


@kernel
def gather_pixels(
    table: VoxelTable,
    depth: np.ndarray,
    unit: float,
    rays: np.ndarray,
    stride: int,
    pose: np.ndarray,
    voxel_size: float,
    coarse_depth: float,
    max_range: float,
) -> int:
    """Project every `stride`th pixel, whose `rays` are given, and return the count of voxels.

    Nearer than `coarse_depth` every second of those is enough, and nearer than half of it every
    fourth. The last two sums are of column and row.
    """
    table.slots[:] = _EMPTY
    count, scale = 0, 1 / voxel_size
    for row in range(rays.shape[0]):
        if count + rays.shape[1] > len(table.keys):
            return FULL
        for column in range(rays.shape[1]):
            z, odd = depth[row * stride, column * stride] * unit, row | column
            least = coarse_depth if odd & 1 else coarse_depth / 2 if odd & 2 else 0.0
            if not max(least, _NEAREST) <= z <= max_range or np.isnan(rays[row, column, 0]):
                continue
            x, y, z = moved(pose, rays[row, column, 0] * z, rays[row, column, 1] * z, z)
            voxel = _add(table, count, x, y, z, scale)
            count += voxel == count
            table.sums[voxel, 4] += column * stride
            table.sums[voxel, 5] += row * stride
    return count


@kernel
def gather_points(
    table: VoxelTable, points: np.ndarray, pose: np.ndarray, voxel_size: float, max_range: float
) -> int:
    """Return the count of voxels. The fifth sum is the index of one point in each."""
    table.slots[:] = _EMPTY
    count, scale = 0, 1 / voxel_size
    for index in range(len(points)):
        x, y, z = float(points[index, 0]), float(points[index, 1]), float(points[index, 2])
        if not 0 < x * x + y * y + z * z <= max_range * max_range:
            continue
        if count == len(table.keys):
            return FULL
        x, y, z = moved(pose, x, y, z)
        voxel = _add(table, count, x, y, z, scale)
        count += voxel == count
        table.sums[voxel, 4] = index
    return count


@kernel
def gather_clouds(
    table: VoxelTable,
    points: np.ndarray,
    coloured: np.ndarray,
    owners: np.ndarray,
    cameras: np.ndarray,
    voxel_size: float,
) -> int:
    """Like `gather_points`, but the point named is a coloured one, from the nearest camera."""
    table.slots[:] = _EMPTY
    count, scale = 0, 1 / voxel_size
    for index in range(len(points)):
        x, y, z = float(points[index, 0]), float(points[index, 1]), float(points[index, 2])
        if not np.isfinite(x + y + z):
            continue
        if count == len(table.keys):
            return FULL
        voxel = _add(table, count, x, y, z, scale)
        count += voxel == count
        camera = owners[index]
        merit = coloured[index] + 1 / (
            1 + (x - cameras[camera, 0]) ** 2 + (y - cameras[camera, 1]) ** 2
        )
        if merit > table.sums[voxel, 5]:
            table.sums[voxel, 4], table.sums[voxel, 5] = index, merit
    return count


@kernel
def means_of(sums: np.ndarray) -> np.ndarray:
    """(N, 3) float32: the voxels' points."""
    points = np.empty((len(sums), 3), np.float32)
    for voxel in range(len(sums)):
        share = 1 / sums[voxel, 3]
        for axis in range(3):
            points[voxel, axis] = sums[voxel, axis] * share
    return points


@kernel
def registered_pixels(sums: np.ndarray, scale_x: float, scale_y: float) -> np.ndarray:
    """(N, 2): where the voxels of `gather_pixels` lie in a registered image of another size."""
    pixels = np.empty((len(sums), 2))
    for voxel in range(len(sums)):
        pixels[voxel, 0] = (sums[voxel, 4] / sums[voxel, 3] + 0.5) * scale_x - 0.5
        pixels[voxel, 1] = (sums[voxel, 5] / sums[voxel, 3] + 0.5) * scale_y - 0.5
    return pixels


@kernel
def projected_pixels(
    points: np.ndarray, from_world: np.ndarray, lens: np.ndarray, widest: float
) -> np.ndarray:
    """(N, 2): where points lie in another camera. Beyond `widest`, its lens model folds back."""
    pixels = np.full((len(points), 2), -1.0)
    for index in range(len(points)):
        x, y, z = moved(from_world, points[index, 0], points[index, 1], points[index, 2])
        if z > 0 and x * x + y * y <= (widest * z) ** 2:
            pixels[index, 0], pixels[index, 1] = pixel_of(x / z, y / z, lens)
    return pixels


@kernel
def colours_at(image: np.ndarray, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (N, 3) colours, and whether each pixel is inside the image."""
    colours, known = np.zeros((len(pixels), 3), np.uint8), np.zeros(len(pixels), np.bool_)
    for index in range(len(pixels)):
        column, row = pixels[index, 0] + 0.5, pixels[index, 1] + 0.5
        if 0 <= row < image.shape[0] and 0 <= column < image.shape[1]:
            known[index] = True
            for channel in range(3):
                colours[index, channel] = image[int(row), int(column), channel]
    return colours, known
