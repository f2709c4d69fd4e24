"""The networks' inputs at a place: a rough plan of it, and its height slices in detail.

Both are turned to face the camera: `ahead` runs along the line of sight, `across` to its left.
"""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.projection import depth_at
from rgbd_tracking.perception.depth.surface import (
    BOTTOM,
    CELL,
    SLICES,
    Surface,
    run_near,
    slice_of,
)

_PLAN_HALF = 4
_BANDS = (0, 3, 7, 11, 15, 20)
"""The slices at which a plan's height bands begin and end."""
_BITS = np.array([bits.bit_count() for bits in range(32)], np.float32) / 4
_CONTEXT = 5
PLAN_SIZE = (2 * _PLAN_HALF + 1) ** 2 * (len(_BANDS) - 1) + _CONTEXT

_SEED_SLICES = (1 << 20) - (1 << 7)
"""0.8 to 2.1 m: even a child, or someone on a chair, reaches into these."""
_LOW_SLICES = (1 << 9) - 1

_WINDOW = 0.7
_ACROSS = (-_WINDOW, -0.45, -0.3, -0.19, -0.09, 0.0, 0.09, 0.19, 0.3, 0.45, _WINDOW)
_AHEAD = (-_WINDOW, -0.38, -0.22, -0.12, -0.03, 0.08, 0.25, _WINDOW)
_PROBES = (-0.45, -0.27, -0.12, 0.0, 0.12, 0.27, 0.45)
"""Metres across: where each slice asks the view whether it is free, hidden or out of sight."""
_GRID_SIZE = len(_ACROSS) * len(_AHEAD)
SLICE_SIZE = _GRID_SIZE + 3 * len(_PROBES) + _CONTEXT

_STEPS = 256


def _mirrored(*blocks: tuple[int, int]) -> np.ndarray:
    """The order that swaps left and right, for blocks of (places across, values at each)."""
    order: list[int] = []
    for across, values in (*blocks, (1, _CONTEXT)):
        order.extend(len(order) + np.arange(across * values).reshape(across, values)[::-1].ravel())
    return np.array(order)


MIRRORED_PLAN = _mirrored((2 * _PLAN_HALF + 1, (2 * _PLAN_HALF + 1) * (len(_BANDS) - 1)))
MIRRORED_SLICE = _mirrored((len(_ACROSS), len(_AHEAD)), (len(_PROBES), 3))


def _knot_table(knots: tuple[float, ...]) -> np.ndarray:
    """The fractional index among `knots` of each of the window's steps."""
    middles = ((np.arange(_STEPS) + 0.5) / _STEPS * 2 - 1) * _WINDOW
    return np.interp(middles, knots, np.arange(len(knots))).astype(np.float32)


_ACROSS_TABLE, _AHEAD_TABLE = _knot_table(_ACROSS), _knot_table(_AHEAD)


@kernel
def seeds_of(surface: Surface) -> np.ndarray:
    """(N, 2) local x, y: the fullest column of each two by two, if it reaches waist height.

    Someone lower than that is wide, so every second low block is enough.
    """
    columns = surface.columns
    seeds = np.empty((columns.size // 4 + 1, 2))
    count = 0
    for block_x in range(0, columns.shape[0] - 1, 2):
        for block_y in range(0, columns.shape[1] - 1, 2):
            best, together, low = -1.0, 0, 0
            for cell in range(4):
                cell_x, cell_y = block_x + cell // 2, block_y + cell % 2
                bits = columns[cell_x, cell_y] & _SEED_SLICES
                together |= bits
                low += columns[cell_x, cell_y] & _LOW_SLICES != 0
                if columns[cell_x, cell_y] and _fullness(bits) > best:
                    best = _fullness(bits)
                    seeds[count, 0] = surface.corner[0] + (cell_x + 0.5) * CELL
                    seeds[count, 1] = surface.corner[1] + (cell_y + 0.5) * CELL
            is_tall = together & (together - 1) != 0  # A table top fills only one slice.
            count += is_tall or (low > 1 and (block_x + block_y) % 4 == 0)
    return seeds[:count]


@inner_kernel
def _fullness(bits: int) -> float:
    return _BITS[bits >> 7 & 31] + _BITS[bits >> 12 & 31] + _BITS[bits >> 17 & 31]


@kernel
def headings_at(surface: Surface, places: np.ndarray) -> np.ndarray:
    """(N, 2) unit vectors away from the camera, or with none, through the thinnest side."""
    headings = np.empty((len(places), 2))
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        angle = np.arctan2(y, x) if surface.projector.depth.size else _thinnest(surface, x, y)
        headings[index, 0], headings[index, 1] = np.cos(angle), np.sin(angle)
    return headings


@inner_kernel
def _thinnest(surface: Surface, x: float, y: float) -> float:
    count, sum_x, sum_y, difference, product = 1e-9, 0.0, 0.0, 0.0, 0.0
    middle = int((x - surface.corner[0]) / CELL)
    for cell_x in range(middle - 3, middle + 4):
        first, last = run_near(surface, cell_x, y, 0.3)
        for index in range(first, last):
            dx, dy = surface.points[index, 0] - x, surface.points[index, 1] - y
            if surface.points[index, 2] > 0.8 and dx * dx + dy * dy < 0.09:
                count, sum_x, sum_y = count + 1, sum_x + dx, sum_y + dy
                difference, product = difference + dx * dx - dy * dy, product + dx * dy
    difference -= (sum_x * sum_x - sum_y * sum_y) / count
    product -= sum_x * sum_y / count
    angle = np.arctan2(2 * product, difference) / 2 + np.pi / 2
    # A body's visible side lies nearer the camera than its axis.
    return angle + np.pi * (sum_x * np.cos(angle) + sum_y * np.sin(angle) > 0)


@inner_kernel
def _context(surface: Surface, x: float, y: float) -> tuple[float, float, float, float, float]:
    """How the place is seen: whether by a known camera, how far, how steeply, how coarsely."""
    known = 1.0 if surface.projector.depth.size else 0.0
    distance = np.sqrt(x * x + y * y)
    slope = np.arctan2(surface.camera_height - 1.2, distance) / np.pi + 0.5
    far, near = min(distance / 8, 1.5), 1 / (1 + distance)
    return 1 - known, known * far, known * near, known * slope, min(surface.voxel_size * 8, 1.5)


@kernel
def plans_at(surface: Surface, places: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """(N, PLAN_SIZE): how full each height band is in the columns around each place."""
    plans = np.zeros((len(places), PLAN_SIZE), np.float32)
    columns = surface.columns
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        cos, sin = headings[index, 0], headings[index, 1]
        middle_x, middle_y = (x - surface.corner[0]) / CELL, (y - surface.corner[1]) / CELL
        slot = 0
        for across in range(-_PLAN_HALF, _PLAN_HALF + 1):
            for ahead in range(-_PLAN_HALF, _PLAN_HALF + 1):
                cell_x = middle_x + ahead * cos - across * sin
                cell_y = middle_y + ahead * sin + across * cos
                if 0 <= cell_x < columns.shape[0] and 0 <= cell_y < columns.shape[1]:
                    bits = columns[int(cell_x), int(cell_y)]
                    for band in range(len(_BANDS) - 1 if bits else 0):
                        below = bits & ((1 << _BANDS[band + 1]) - 1)
                        plans[index, slot + band] = _BITS[below >> _BANDS[band]]
                slot += len(_BANDS) - 1
        for offset, value in enumerate(_context(surface, x, y)):
            plans[index, slot + offset] = value
    return plans


@kernel
def slices_at(surface: Surface, places: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """(N, SLICES, SLICE_SIZE): each slice's surface on a grid, and what the view says of it."""
    slices = np.zeros((len(places), SLICES, SLICE_SIZE), np.float32)
    for index in range(len(places)):
        x, y = places[index, 0], places[index, 1]
        cos, sin = headings[index, 0], headings[index, 1]
        _spread_points(surface, x, y, cos, sin, slices[index])
        if surface.projector.depth.size:
            _probe_view(surface, x, y, cos, sin, slices[index])
        context = _context(surface, x, y)
        for level in range(SLICES):
            for offset in range(_CONTEXT):
                slices[index, level, SLICE_SIZE - _CONTEXT + offset] = context[offset]
    return slices


@inner_kernel
def _spread_points(
    surface: Surface, x: float, y: float, cos: float, sin: float, slices: np.ndarray
) -> None:
    """Share each point among the four nearest knots, which keeps detail finer than the grid."""
    points, stride = surface.points, len(_AHEAD)
    middle, half = int((x - surface.corner[0]) / CELL), int(_WINDOW / CELL) + 1
    for cell_x in range(middle - half, middle + half + 1):
        first, last = run_near(surface, cell_x, y, _WINDOW)
        for index in range(first, last):
            dx, dy = points[index, 0] - x, points[index, 1] - y
            if dx * dx + dy * dy >= (_WINDOW - 1e-3) ** 2:
                continue
            across = _ACROSS_TABLE[int((dy * cos - dx * sin + _WINDOW) * (_STEPS / 2 / _WINDOW))]
            ahead = _AHEAD_TABLE[int((dx * cos + dy * sin + _WINDOW) * (_STEPS / 2 / _WINDOW))]
            left, far = across - np.floor(across), ahead - np.floor(ahead)
            level, knot = slice_of(points[index, 2]), int(across) * stride + int(ahead)
            both = left * far
            slices[level, knot] += np.float32(1) - left - far + both
            slices[level, knot + 1] += far - both
            slices[level, knot + stride] += left - both
            slices[level, knot + stride + 1] += both
    area = np.float32((surface.voxel_size / CELL) ** 2)
    for level in range(SLICES):
        for knot in range(_GRID_SIZE):
            slices[level, knot] = np.sqrt(min(slices[level, knot] * area, np.float32(2.25)))


@inner_kernel
def _probe_view(
    surface: Surface, x: float, y: float, cos: float, sin: float, slices: np.ndarray
) -> None:
    """Tell a missing head or side that is not there from one that could not be seen."""
    for probe in range(len(_PROBES)):
        probe_x, probe_y = x - _PROBES[probe] * sin, y + _PROBES[probe] * cos
        free = _GRID_SIZE + 3 * probe
        hidden, outside = free + 1, free + 2
        for level in range(SLICES):
            depth, measured = depth_at(
                surface.projector, probe_x, probe_y, BOTTOM + (level + 0.5) * CELL
            )
            if measured < 0:
                slices[level, outside] = 1.0
            elif measured == 0:
                slices[level, free] = slices[level, outside] = 0.5
            else:
                beyond = measured - depth
                slices[level, free] = min(max(beyond * 2.5, 0.0), 1.0)
                slices[level, hidden] = min(max(-beyond * 4 - 0.8, 0.0), 1.0)
