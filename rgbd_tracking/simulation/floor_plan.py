"""A floor plan. Places and velocities on the floor are complex numbers, x + iy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Area:
    """A rectangle, square to the axes."""

    low: complex
    high: complex

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def size(self) -> complex:
        return self.high - self.low

    def grown(self, margin: float) -> "Area":
        """Larger by `margin` on every side."""
        return Area(self.low - margin * (1 + 1j), self.high + margin * (1 + 1j))

    def holds(self, place: complex) -> bool:
        """Whether `place` is inside."""
        return self.overlaps(Area(place, place))

    def overlaps(self, other: "Area") -> bool:
        """Whether the two share any floor."""
        first, second = self.high - other.low, other.high - self.low
        return min(first.real, first.imag, second.real, second.imag) >= 0

    def sample(self, rng: np.random.Generator) -> complex:
        """Any place inside."""
        return self.low + complex(rng.random() * self.size.real, rng.random() * self.size.imag)


@dataclass(frozen=True)
class FloorPlan:
    """The floor between the walls, and the furniture's footprints."""

    floor: Area
    obstacles: tuple[Area, ...] = ()

    def offsets(self, places: np.ndarray) -> np.ndarray:
        """(N, M): to each of (N,) places from the nearest point of each obstacle and wall."""
        lows, highs = self._bounds
        x, y = places.real[:, None], places.imag[:, None]
        return x - x.clip(lows.real, highs.real) + 1j * (y - y.clip(lows.imag, highs.imag))

    def is_clear(self, start: complex, end: complex, margin: float) -> bool:
        """Whether the straight way keeps `margin` from everything."""
        way = np.linspace(start, end, 2 + int(abs(end - start) / 0.2))
        return bool(np.abs(self.offsets(way)).min() >= margin)

    @cached_property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        low, high, size = self.floor.low, self.floor.high, self.floor.size
        shifts = size.real, -size.real, 1j * size.imag, -1j * size.imag
        areas = [*self.obstacles, *(Area(low + shift, high + shift) for shift in shifts)]
        return np.array([area.low for area in areas]), np.array([area.high for area in areas])
