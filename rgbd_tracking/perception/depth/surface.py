"""The part of a cloud that one camera sees, sorted into columns for quick look-up."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.base.parallel import halved
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.geometry.projection import Projector, depth_at, depth_tolerance

CELL = 0.1
"""Metres: the side of a column, and the thickness of a slice."""
BOTTOM = 0.1
SLICES = 24
REACH = 20.0
"""Metres along x and y from a surface's origin; points beyond are left out."""
MAX_TILES = 64
_TILE = 2 * (REACH - 2)


class Surface(NamedTuple):
    """Points between ankle and ceiling height, in a local frame on the floor under the camera."""

    origin: np.ndarray
    """(2,) the world x, y of the local frame."""
    points: np.ndarray
    """(N, 3) float32, column by column."""
    starts: np.ndarray
    """(X * Y + 1,) int32: where each column begins in `points`."""
    columns: np.ndarray
    """(X, Y) int32: one bit for each occupied slice."""
    corner: np.ndarray
    """(2,) the local x, y where column (0, 0) begins."""
    projector: Projector
    """For local points. Its image is empty if the camera is unknown."""
    camera_height: float
    voxel_size: float


def surfaces_of(cloud: Cloud) -> list[Surface]:
    """One surface for each view; for a cloud without views, one for each tile of floor."""
    points = np.require(cloud.points, np.float32, ["C", "W"]).reshape(-1, 3)
    if cloud.views:
        owners = np.require(cloud.view_indices, np.uint8, ["C", "W"])
        origins = [np.array(view.pose[:2, 3], float) for view in cloud.views]
        cameras = [
            (index, origin, Projector.of(view, origin), float(view.pose[2, 3]))
            for index, (view, origin) in enumerate(zip(cloud.views, origins, strict=True))
        ]
    else:
        owners = np.zeros(len(points), np.uint8)
        unknown = Projector(np.zeros((3, 4)), np.zeros((0, 0), np.uint16))
        cameras = [(0, origin, unknown, 0.0) for origin in _tile_centres(points)]
    if len(owners) != len(points):
        raise ValueError(f"a cloud of {len(points)} points has {len(owners)} view indices")

    def surface_of(camera: tuple[int, np.ndarray, Projector, float]) -> Surface:
        index, origin, view, height = camera
        columns = _sort_into_columns(_select(points, owners, index, origin, view))
        return Surface(origin, *columns, view, height, float(cloud.voxel_size))

    return halved(surface_of, cameras)


def within_tile(places: np.ndarray) -> np.ndarray:
    """(N,) whether each local x, y lies on this surface's own tile, and not on a neighbour's."""
    return (np.abs(places) <= _TILE / 2).all(axis=1)


def _tile_centres(points: np.ndarray) -> list[np.ndarray]:
    """The fullest squares of floor. Their surfaces overlap, so that nobody is cut in two."""
    places = points[np.isfinite(points).all(axis=1), :2].astype(float)
    if not len(places):
        return []
    middle = np.median(places[:: len(places) // 256 + 1], axis=0).round()
    squares = np.round((places - middle) / _TILE)
    if not squares.any():
        return [middle]
    tiles, counts = np.unique(squares @ (1, 1j), return_counts=True)
    fullest = tiles[np.argsort(-counts, kind="stable")[:MAX_TILES]]
    return [middle + _TILE * np.array([tile.real, tile.imag]) for tile in fullest]


@kernel
def _select(
    points: np.ndarray, owners: np.ndarray, camera: int, origin: np.ndarray, view: Projector
) -> np.ndarray:
    """The camera's own points, and other cameras' that lie on what it sees.

    A voxel that two cameras share names only one of them, which would leave holes for the other.
    """
    chosen = np.empty((len(points), 3), np.float32)
    count = 0
    for index in range(len(points)):
        x, y, z = points[index, 0] - origin[0], points[index, 1] - origin[1], points[index, 2]
        if not (BOTTOM < z < BOTTOM + SLICES * CELL - 1e-3 and abs(x) < REACH and abs(y) < REACH):
            continue
        if owners[index] != camera:
            depth, measured = depth_at(view, x, y, z)
            if measured < 0 or abs(measured - depth) > depth_tolerance(depth):
                continue
        chosen[count, 0], chosen[count, 1], chosen[count, 2] = x, y, z
        count += 1
    return chosen[:count]


@inner_kernel
def slice_of(z: float) -> int:
    """The slice that holds a height."""
    return int((z - BOTTOM) * (1 / CELL))


@kernel
def _sort_into_columns(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    low_x = low_y = high_x = high_y = 0.0
    for index in range(len(points)):
        low_x, high_x = min(low_x, points[index, 0]), max(high_x, points[index, 0])
        low_y, high_y = min(low_y, points[index, 1]), max(high_y, points[index, 1])
    # Whole metres, so that the columns stay put while the extent changes.
    corner = np.empty(2)
    corner[0], corner[1] = np.floor(low_x), np.floor(low_y)
    count_x, count_y = int((high_x - corner[0]) / CELL) + 2, int((high_y - corner[1]) / CELL) + 2
    columns = np.zeros((count_x, count_y), np.int32)
    starts = np.zeros(count_x * count_y + 2, np.int32)
    homes = np.empty(len(points), np.int32)
    for index in range(len(points)):
        cell_x = int((points[index, 0] - corner[0]) * (1 / CELL))
        cell_y = int((points[index, 1] - corner[1]) * (1 / CELL))
        columns[cell_x, cell_y] |= 1 << slice_of(points[index, 2])
        homes[index] = cell_x * count_y + cell_y
        starts[homes[index] + 2] += 1
    for index in range(2, len(starts)):
        starts[index] += starts[index - 1]
    ordered = np.empty((len(points), 3), np.float32)
    for index in range(len(points)):
        place = starts[homes[index] + 1]
        starts[homes[index] + 1] += 1
        for axis in range(3):
            ordered[place, axis] = points[index, axis]
    return ordered, starts[:-1], columns, corner


@inner_kernel
def run_near(surface: Surface, cell_x: int, y: float, reach: float) -> tuple[int, int]:
    """The span of `surface.points` in one row of columns that comes within `reach` of `y`."""
    count_x, count_y = surface.columns.shape
    first = min(max(int((y - reach - surface.corner[1]) / CELL), 0), count_y)
    last = min(max(int((y + reach - surface.corner[1]) / CELL) + 1, 0), count_y)
    row = cell_x * count_y
    inside = 0 <= cell_x < count_x
    return surface.starts[(row + first) * inside], surface.starts[(row + last) * inside]
