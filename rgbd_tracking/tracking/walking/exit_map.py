"""Where people leave and how often they are occluded, learned as the tracker runs.

A grid counts the time that people spent in each cell, by heading, and how often they were last seen
there. Their ratio is the cell's exit rate. To it is added a rate for the whole scene, learned from
the exits that no cell explained. Outside the convex border of all detections so far, the sensors
are taken to be blind.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel

_SIDE = 128
"""Cells along each side. The grid wraps round, and a cell is cleared when another place needs
it."""
_HEADINGS = 5
"""Four directions, and standing."""
_CELL = np.dtype(
    [("column", "i8"), ("row", "i8"), ("seconds", "f4", _HEADINGS), ("exits", "f4", _HEADINGS)],
    align=True,
)
_STANDING = 0.3
"""The speed below which someone counts mostly as standing, in cells a second."""
_CELL_MEMORY, _SCENE_MEMORY = 60.0, 3000.0
"""The person-seconds over which a cell's counts, and the scene's, decay."""
_CELL_SECONDS = 0.25
"""A cell's side, in seconds at `tracker.max_speed`."""
_CELL_PRIOR = 0.3
"""Every cell starts with this many seconds of presence and no exit."""
_PRIOR_EXITS = 2.0
"""The weight of the rates in the parameters, as a number of observed exits."""
_OCCLUSIONS_PER_GAP = 1.3
"""The occlusions assumed for each one that is long enough to be told from a run of misses."""
_DIRECTIONS = np.exp(-2j * np.pi * np.arange(16) / 16)
_SETTLED = 50
"""A side of the border is trusted once this many detections have not moved it."""
_BEYOND_RATE, _BUSY_RATE = 5.0, 0.05
"""The exit rate beyond the border, in scenes whose overall exit rate is `_BUSY_RATE` or more."""


class ExitMap:
    """Places (m) and velocities (m/s) are (N,) complex arrays. The given rates are the priors."""

    def __init__(self, exit_rate: float, hiding_rate: float, max_speed: float) -> None:
        self._cells, self._scale = np.zeros((_SIDE, _SIDE), _CELL), 1 / (_CELL_SECONDS * max_speed)
        self._seconds = _PRIOR_EXITS / exit_rate
        self._exits = self._stray_exits = _PRIOR_EXITS
        self._occlusions = hiding_rate * self._seconds
        self._border = np.full(len(_DIRECTIONS), -np.inf)
        """How far out detections have been, in each direction."""
        self._since = np.zeros(len(_DIRECTIONS))
        """In each direction, the number of detections since the border last moved."""

    @property
    def hiding_rate(self) -> float:
        """How often a person becomes occluded, per second."""
        return self._occlusions / self._seconds

    def exit_rates(self, places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        """(N,): the exit rate of a person at each place, per second."""
        beyond = (places[:, None] * _DIRECTIONS).real > self._border
        outside = (beyond & (self._since > _SETTLED)).any(axis=1)
        # Where nobody ever leaves, someone who heads for the border turns back.
        leak = min(self._exits / self._seconds / _BUSY_RATE, 1.0) ** 2
        return self._local_rates(places, velocities) + _BEYOND_RATE * leak * outside

    def add_detections(self, places: np.ndarray) -> None:
        """Extend the border to a frame's detections, true or false: the sensors cover them."""
        if len(places):
            reach = (places[:, None] * _DIRECTIONS).real.max(axis=0)
            moved = reach > self._border + 0.25 / self._scale
            self._since = np.where(moved, 0, self._since + len(places))
            self._border = np.maximum(self._border, reach)

    def add_presence(self, places: np.ndarray, velocities: np.ndarray, seconds: float) -> None:
        """Count that people were at these places for `seconds`."""
        _count(self._cells, places * self._scale, velocities * self._scale, seconds, 0.0)
        kept = math.exp(-seconds * len(places) / _SCENE_MEMORY)
        self._seconds = kept * self._seconds + seconds * len(places)
        # No count fades to nothing, so that what is rare stays possible.
        self._exits, self._stray_exits, self._occlusions = (
            max(kept * count, min(count, 0.5))
            for count in (self._exits, self._stray_exits, self._occlusions)
        )

    def add_exits(self, places: np.ndarray, velocities: np.ndarray) -> None:
        """Count that people were last seen at these places."""
        usual = self._stray_exits / self._seconds
        self._stray_exits += (usual / self._local_rates(places, velocities)).sum()
        self._exits += len(places)
        places, velocities = places * self._scale, velocities * self._scale
        ahead = velocities / np.maximum(np.abs(velocities), 1.0)
        for cells in (0.5, 1.5):
            _count(self._cells, places + cells * ahead, velocities, 0.0, 1.0)

    def add_reappearances(self, count: int) -> None:
        """Count people who were seen again after an occlusion."""
        self._occlusions += count * _OCCLUSIONS_PER_GAP

    def _local_rates(self, places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        seconds, exits = _read(self._cells, places * self._scale, velocities * self._scale)
        return self._stray_exits / self._seconds + exits / (seconds + _CELL_PRIOR)


@kernel
def _count(
    cells: np.ndarray, places: np.ndarray, velocities: np.ndarray, seconds: float, exits: float
) -> None:
    for index in range(len(places)):
        headings = _headings(velocities[index])
        for corner in range(4):
            column, row, share = _corner(places[index], corner)
            cell = cells[column % _SIDE, row % _SIDE]
            known = cell.column == column and cell.row == row
            cell.column, cell.row = column, row
            for heading in range(_HEADINGS):
                weight = share * headings[heading]
                kept = known * (1 - weight * seconds / _CELL_MEMORY)
                cell.seconds[heading] = kept * cell.seconds[heading] + weight * seconds
                cell.exits[heading] = kept * cell.exits[heading] + weight * exits


@kernel
def _read(cells: np.ndarray, places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """(2, N): the seconds and the exits."""
    totals = np.zeros((2, len(places)))
    for index in range(len(places)):
        headings = _headings(velocities[index])
        for corner in range(4):
            column, row, share = _corner(places[index], corner)
            cell = cells[column % _SIDE, row % _SIDE]
            if cell.column == column and cell.row == row:
                for heading in range(_HEADINGS):
                    totals[0, index] += share * headings[heading] * cell.seconds[heading]
                    totals[1, index] += share * headings[heading] * cell.exits[heading]
    return totals


@inner_kernel
def _corner(place: complex, corner: int) -> tuple[int, int, float]:
    """The column and row of one of the four cells round a place, and its bilinear weight."""
    column, row = math.floor(place.real) + corner % 2, math.floor(place.imag) + corner // 2
    return column, row, (1 - abs(place.real - column)) * (1 - abs(place.imag - row))


@inner_kernel
def _headings(velocity: complex) -> tuple[float, float, float, float, float]:
    """A velocity's weight on each of the `_HEADINGS`. They sum to 1."""
    total = velocity.real**2 + velocity.imag**2 + _STANDING**2
    x, y = velocity.real * abs(velocity.real) / total, velocity.imag * abs(velocity.imag) / total
    return max(x, 0.0), max(-x, 0.0), max(y, 0.0), max(-y, 0.0), _STANDING**2 / total
