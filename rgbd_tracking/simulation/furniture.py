"""Rooms and their furniture. A piece is built about the origin, facing +y.

The detector is trained on another catalogue, so that it has never seen these pieces.
"""

from collections.abc import Callable, Sequence

import numpy as np

from rgbd_tracking.simulation.floor_plan import Area, FloorPlan
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, corners, placed, solid

_WOODS = [(176, 132, 88), (120, 82, 54), (214, 196, 164), (228, 228, 224), (84, 86, 92)]
_FABRICS = [(150, 62, 56), (62, 104, 128), (196, 156, 70), (92, 120, 92), (104, 104, 116)]
_FLOORS = [(196, 170, 134), (172, 176, 180), (186, 180, 166), (150, 160, 164)]
_WALLS = [(238, 234, 224), (222, 230, 234), (226, 232, 220), (240, 228, 212)]
_METAL = (70, 72, 78)
_AISLE = 1.0
"""Metres left between a piece that stands free and any other, so that people can pass."""

Piece = Callable[[np.random.Generator], list[np.ndarray]]


def table(rng: np.random.Generator) -> list[np.ndarray]:
    """A table with a chair pushed in."""
    long, deep = rng.uniform(1.0, 1.6), rng.uniform(0.6, 0.85)
    top = solid(BOX, (0, 0, 0.73), (long, deep, 0.04), rng.choice(_WOODS))
    seat = placed(np.concatenate(chair(rng)), complex(rng.uniform(-0.2, 0.2), deep / 2), np.pi)
    return [top, *_legs(long - 0.1, deep - 0.1, 0.71), seat]


def chair(rng: np.random.Generator) -> list[np.ndarray]:
    """A chair with a back and four legs."""
    fabric, back = rng.choice(_FABRICS), rng.uniform(0.38, 0.55)
    return [
        solid(BOX, (0, 0, 0.45), (0.44, 0.44, 0.05), fabric),
        solid(BOX, (0, -0.2, 0.47 + back / 2), (0.44, 0.04, back), fabric),
        *_legs(0.38, 0.38, 0.43),
    ]


def sofa(rng: np.random.Generator) -> list[np.ndarray]:
    """A sofa with arms."""
    long, fabric = rng.uniform(1.4, 2.0), rng.choice(_FABRICS)
    return [
        solid(BOX, (0, 0, 0.22), (long, 0.8, 0.44), fabric),
        solid(BOX, (0, -0.3, 0.64), (long, 0.2, 0.42), fabric * 0.9),
        *(solid(BOX, (x * long, 0, 0.31), (0.18, 0.82, 0.62), fabric * 0.85) for x in (-0.5, 0.5)),
    ]


def cabinet(rng: np.random.Generator) -> list[np.ndarray]:
    """A cabinet, from a low sideboard to a locker as large as a person."""
    wide, deep, tall = rng.uniform(0.5, 1.3), rng.uniform(0.35, 0.55), rng.uniform(0.8, 2.0)
    wood = rng.choice(_WOODS)
    return [solid(BOX, (0, 0, tall / 2), (wide, deep, tall), (wood, wood * 0.92), checks=(0, 0, 3))]


def shelves(rng: np.random.Generator) -> list[np.ndarray]:
    """Open shelves with books."""
    wide, wood, levels = rng.uniform(0.7, 1.2), rng.choice(_WOODS), int(rng.integers(3, 6))
    tall = 0.38 * levels
    parts = [solid(BOX, (x * wide, 0, tall / 2), (0.03, 0.32, tall), wood) for x in (-0.5, 0.5)]
    for level in range(levels):
        books, size = rng.choice(_FABRICS, 2), (wide * rng.uniform(0.4, 0.9), 0.2, 0.24)
        parts.append(solid(BOX, (0, 0, 0.38 * (level + 1)), (wide, 0.32, 0.03), wood))
        parts.append(solid(BOX, (0, 0, 0.38 * level + 0.13), size, books, checks=(18, 0, 0)))
    return parts


def plant(rng: np.random.Generator) -> list[np.ndarray]:
    """A plant in a pot."""
    tall = rng.uniform(0.9, 1.6)
    parts = [
        solid(CONE, (0, 0, 0.16), (0.3, 0.3, 0.32), (168, 96, 66), taper=0.15),
        solid(CONE, (0, 0, tall / 2), (0.03, 0.03, tall), (92, 70, 48)),
    ]
    for _ in range(14):
        centre = (*rng.uniform(-0.18, 0.18, 2), rng.uniform(0.5, 1.0) * tall)
        green = np.multiply((66, 122, 62), rng.uniform(0.75, 1.25))
        parts.append(solid(ELLIPSOID, centre, rng.uniform(0.12, 0.28, 3), green))
    return parts


def _legs(long: float, deep: float, tall: float) -> list[np.ndarray]:
    places = [(x * long, y * deep, tall / 2) for x in (-0.5, 0.5) for y in (-0.5, 0.5)]
    return [solid(BOX, place, (0.04, 0.04, tall), _METAL) for place in places]


class Interior:
    """A room that is being furnished. Nothing is put in the `reserved` areas."""

    def __init__(
        self, rng: np.random.Generator, floor: Area, height: float, reserved: Sequence[Area] = ()
    ) -> None:
        self._rng, self._floor, self._height, self._reserved = rng, floor, height, reserved
        self._footprints: list[Area] = []
        self._shapes = self._shell()

    def shapes(self) -> np.ndarray:
        """Everything that is drawn."""
        return np.concatenate(self._shapes)

    def plan(self) -> FloorPlan:
        """What walkers must avoid."""
        return FloorPlan(self._floor, tuple(self._footprints))

    def line_walls(self, count: int) -> None:
        """Stand up to `count` pieces against the walls."""
        pieces = self._rng.permutation(np.array([table, sofa, cabinet, shelves, plant, chair]))
        for piece in np.resize(pieces, count):
            shapes = np.concatenate(piece(self._rng))
            behind = 0.03 - _footprint(shapes).low.imag
            for _ in range(20):
                place, heading = self._on_a_wall()
                if self._put(placed(placed(shapes, 1j * behind, 0.0), place, heading), 0.1):
                    break

    def stand(self, piece: Piece, area: Area) -> None:
        """Stand a piece somewhere in `area`, if there is room for it."""
        shapes = np.concatenate(piece(self._rng))
        for _ in range(20):
            heading = self._rng.integers(4) * np.pi / 2
            if self._put(placed(shapes, area.sample(self._rng), heading), _AISLE):
                break

    def pillar(self, rng: np.random.Generator) -> list[np.ndarray]:
        """A piece as wide as a person, round or square, up to the ceiling."""
        wide, kind = rng.uniform(0.3, 0.45), rng.choice([BOX, CONE])
        return [solid(kind, (0, 0, self._height / 2), (wide, wide, self._height), _WALLS[0])]

    def _put(self, shapes: np.ndarray, gap: float) -> bool:
        footprint = _footprint(shapes)
        fits = (
            self._floor.holds(footprint.low)
            and self._floor.holds(footprint.high)
            and not any(footprint.overlaps(area) for area in self._reserved)
            and not any(footprint.grown(gap).overlaps(area) for area in self._footprints)
        )
        if fits:
            self._shapes.append(shapes)
            self._footprints.append(footprint)
        return fits

    def _on_a_wall(self) -> tuple[complex, float]:
        """A place at the foot of a wall, and the heading of a piece with its back to that wall."""
        low, high, side = self._floor.low, self._floor.high, int(self._rng.integers(4))
        ring = [low, complex(high.real, low.imag), high, complex(low.real, high.imag), low]
        share = self._rng.uniform(0.1, 0.9)
        return ring[side] + share * (ring[side + 1] - ring[side]), side * np.pi / 2

    def _shell(self) -> list[np.ndarray]:
        rng, tall, middle = self._rng, self._height, self._floor.centre
        long, wide = self._floor.size.real, self._floor.size.imag
        floor, wall_colour = rng.choice(_FLOORS), rng.choice(_WALLS)
        parts = [
            solid(BOX, (0, 0, -0.5), (long, wide, 1), (floor, floor * 0.94), checks=(1.7, 1.7, 0)),
            solid(BOX, (0, 0, tall + 0.5), (long, wide, 1), (255, 255, 255)),
        ]
        for side, (length, away) in enumerate([(long, wide / 2), (wide, long / 2)] * 2):
            picture = (rng.uniform(-0.3, 0.3) * length, -away, 1.7), (1.0, 0.04, 0.7)
            wall = [
                solid(BOX, (0, -away - 0.5, tall / 2), (length + 2, 1, tall + 2), wall_colour),
                solid(BOX, (0, -away, 0.05), (length, 0.03, 0.1), wall_colour * 0.7),
                solid(BOX, *picture, rng.choice(_FABRICS, 2) * 1.3, checks=(2, 0, 0)),
            ]
            parts.append(placed(np.concatenate(wall), 0j, side * np.pi / 2))
        return [placed(np.concatenate(parts), middle, 0.0)]


def _footprint(shapes: np.ndarray) -> Area:
    points = corners(shapes)[..., :2].reshape(-1, 2)
    return Area(complex(*points.min(axis=0)), complex(*points.max(axis=0)))
