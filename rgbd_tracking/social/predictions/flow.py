"""A flow field: the mean velocity at which people went on from each place, by their direction.

Vectors are complex numbers, x + iy. There is a grid over the floor for each direction of walking.
It wraps round, so places 96 m apart share a cell.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel

_DIRECTIONS, _SIDE, _RESOLUTION = 8, 64, 1.5
_WALKING_SPEED = 0.4
_PRIOR_WEIGHT, _MAX_WEIGHT = 1.0, 100.0
"""In samples: the doubt about a cell's mean, and how many the mean remembers."""
_CELL = np.dtype([("mean", "c16"), ("weight", "f8")], align=True)


def empty_flow() -> np.ndarray:
    return np.zeros((_DIRECTIONS, _SIDE, _SIDE), _CELL)


@inner_kernel
def add_to_flow(flow: np.ndarray, place: complex, velocity: complex, later: complex) -> None:
    """Someone who had this `place` and `velocity` went on at the mean velocity `later`."""
    if not _is_walking(velocity):
        return
    sector = _sector(velocity)
    for layer in range(int(sector), int(sector) + 2):
        for corner in range(4):
            column, row, share = _corner(place, corner)
            cell, weight = flow[layer % _DIRECTIONS, column, row], share * (1 - abs(sector - layer))
            cell.weight = min(cell.weight + weight, _MAX_WEIGHT)
            cell.mean += (later - cell.mean) * (weight / (cell.weight + 1e-9))


@inner_kernel
def change_to_flow(flow: np.ndarray, place: complex, velocity: complex) -> complex:
    """From `velocity` to the flow's, shrunk towards 0 where few have passed in that direction."""
    if not _is_walking(velocity):
        return 0j
    layer, total, weight = int(_sector(velocity) + 0.5) % _DIRECTIONS, 0j, _PRIOR_WEIGHT
    for corner in range(4):
        column, row, share = _corner(place, corner)
        cell = flow[layer, column, row]
        total += (cell.mean - velocity) * (share * cell.weight)
        weight += share * cell.weight
    return total * (1 / weight)


@inner_kernel
def _is_walking(velocity: complex) -> bool:
    return velocity.real**2 + velocity.imag**2 > _WALKING_SPEED**2


@inner_kernel
def _sector(velocity: complex) -> float:
    return (math.atan2(velocity.imag, velocity.real) / (2 * math.pi) + 0.5) * _DIRECTIONS


@inner_kernel
def _corner(place: complex, number: int) -> tuple[int, int, float]:
    """The column, row and bilinear weight of one of the four cells round `place`."""
    x, y = place.real * (1 / _RESOLUTION), place.imag * (1 / _RESOLUTION)
    column, row = math.floor(x) + (number & 1), math.floor(y) + (number >> 1)
    return column % _SIDE, row % _SIDE, (1 - abs(x - column)) * (1 - abs(y - row))
