"""Where people leave, learned as the tracker runs.

A map counts the time that people spent at each place, by heading, and how often they were last
seen there. Their ratio is added to a rate of leaving for the whole scene, which is learned from the
exits that no door explained. Beyond where anything was ever detected, the sensors are blind.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel

_SIDE = 128
"""The map wraps round, and a cell forgets one place when it is needed for another."""
_HEADINGS = 5
"""Four ways, and standing."""
_CELL = np.dtype(
    [("column", "i8"), ("row", "i8"), ("seconds", "f4", _HEADINGS), ("exits", "f4", _HEADINGS)],
    align=True,
)
_STANDING = 0.3
"""Cells a second."""
_CELL_MEMORY, _SCENE_MEMORY = 60.0, 3000.0
"""Seconds of people's presence."""
_CELL_SECONDS = 0.25
"""A cell's side, in seconds at the greatest speed."""
_CELL_DOUBT = 0.3
"""Seconds without an exit that every cell starts with."""
_PRIOR_EXITS = 2.0
"""The parameters weigh as much as having seen this many."""
_SPELLS_EACH = 1.3
"""Hidden spells for each one long enough to be told from a run of misses."""
_DIRECTIONS = np.exp(-2j * np.pi * np.arange(16) / 16)
_SETTLED = 50
"""A border holds once this many detections have failed to move it."""
_BEYOND_RATE, _BUSY_RATE = 5.0, 0.05
"""The rate of leaving beyond the border, where people leave at `_BUSY_RATE` or more overall."""


class Habits:
    """Places and velocities are complex. The rates given are what to assume at first."""

    def __init__(self, exit_rate: float, hiding_rate: float, max_speed: float) -> None:
        self._cells, self._scale = np.zeros((_SIDE, _SIDE), _CELL), 1 / (_CELL_SECONDS * max_speed)
        self._seconds = _PRIOR_EXITS / exit_rate
        self._exits = self._stray_exits = _PRIOR_EXITS
        self._spells = hiding_rate * self._seconds
        self._border = np.full(len(_DIRECTIONS), -np.inf)
        """How far out detections have been, in each direction."""
        self._since = np.zeros(len(_DIRECTIONS))
        """How many have come since it last moved."""

    @property
    def hiding_rate(self) -> float:
        """How often someone vanishes for a while."""
        return self._spells / self._seconds

    def exit_rates(self, places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        """For someone at each place, per second."""
        beyond = (places[:, None] * _DIRECTIONS).real > self._border
        outside = (beyond & (self._since > _SETTLED)).any(axis=1)
        # Where nobody ever leaves, someone who heads for the border turns back.
        leak = min(self._exits / self._seconds / _BUSY_RATE, 1.0) ** 2
        return self._local_rates(places, velocities) + _BEYOND_RATE * leak * outside

    def notice(self, places: np.ndarray) -> None:
        """Hear of a frame's detections, true or false: they show what the sensors cover."""
        if len(places):
            reach = (places[:, None] * _DIRECTIONS).real.max(axis=0)
            moved = reach > self._border + 0.25 / self._scale
            self._since = np.where(moved, 0, self._since + len(places))
            self._border = np.maximum(self._border, reach)

    def stay(self, places: np.ndarray, velocities: np.ndarray, seconds: float) -> None:
        """Hear that people were at these places for so long."""
        _count(self._cells, places * self._scale, velocities * self._scale, seconds, 0.0)
        kept = math.exp(-seconds * len(places) / _SCENE_MEMORY)
        self._seconds = kept * self._seconds + seconds * len(places)
        # No count fades to nothing, so that what is rare stays possible.
        self._exits, self._stray_exits, self._spells = (
            max(kept * count, min(count, 0.5))
            for count in (self._exits, self._stray_exits, self._spells)
        )

    def leave(self, places: np.ndarray, velocities: np.ndarray) -> None:
        """Hear that people were seen for the last time at these places."""
        usual = self._stray_exits / self._seconds
        self._stray_exits += (usual / self._local_rates(places, velocities)).sum()
        self._exits += len(places)
        places, velocities = places * self._scale, velocities * self._scale
        ahead = velocities / np.maximum(np.abs(velocities), 1.0)
        for cells in (0.5, 1.5):
            _count(self._cells, places + cells * ahead, velocities, 0.0, 1.0)

    def reappear(self, count: int) -> None:
        """Hear that so many people were seen again after a hidden spell."""
        self._spells += count * _SPELLS_EACH

    def _local_rates(self, places: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        seconds, exits = _read(self._cells, places * self._scale, velocities * self._scale)
        return self._stray_exits / self._seconds + exits / (seconds + _CELL_DOUBT)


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
    """One of the four cells round a place, and its share."""
    column, row = math.floor(place.real) + corner % 2, math.floor(place.imag) + corner // 2
    return column, row, (1 - abs(place.real - column)) * (1 - abs(place.imag - row))


@inner_kernel
def _headings(velocity: complex) -> tuple[float, float, float, float, float]:
    """Shares that sum to 1."""
    total = velocity.real**2 + velocity.imag**2 + _STANDING**2
    x, y = velocity.real * abs(velocity.real) / total, velocity.imag * abs(velocity.imag) / total
    return max(x, 0.0), max(-x, 0.0), max(y, 0.0), max(-y, 0.0), _STANDING**2 / total
