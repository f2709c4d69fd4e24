"""Adjusts a floor to everything that speaks of it, by robust least squares."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.mounting.figures import Blob
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.level import Level, unit
from rgbd_tracking.geometry.planes import Plane, SurfaceSamples

STATURE = 1.7
"""Metres."""
FACING = math.cos(math.radians(25))
_NEARLY = math.sin(math.radians(12))
"""A plane that is this near to level or to upright is taken to be so."""
_CELL_ERRORS_LAST = 8 * 0.08**2
"""Square metres of floor that err together, and so count as one."""
_PEOPLE_COUNT_AS = 6
"""However often they are seen, the same few people err in the same way."""
_LOOSE = np.array([0.3, 0.3, 0.5])
"""How far one step may move the direction, in radians, and the height."""

_Terms = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]
"""For conditions `vector · up + lift · height = target`: the (N, 3) vectors, the lifts, the
targets, the errors expected, and the weight of each."""


@dataclass(frozen=True)
class FloorFit:
    level: Level
    angle_error: float
    """Degrees: the standard error of `up`, in its worse direction."""
    height_error: float
    floor_area: float
    """Square metres of it in view."""


def on_floor(surface: SurfaceSamples, level: Level, slack: float = 1.0) -> np.ndarray:
    """(N,) bool."""
    near = np.abs(level.heights_of(surface.points)) < slack * surface.tolerances
    return near & (surface.normals @ level.up > FACING)


def fitted(
    level: Level,
    surface: SurfaceSamples,
    planes: Sequence[Plane],
    people: Sequence[Blob],
    knowledge: Knowledge,
) -> FloorFit:
    """The best floor near `level`."""
    for slack in (3.0, 2.0, 1.3, 1.0, 1.0):
        level = knowledge.imposed(level)
        across = _across(level.up)
        information, gradient = np.diag(_LOOSE**-2.0), np.zeros(3)
        terms = _terms(level, surface, planes, people, knowledge, slack)
        for vectors, lifts, targets, errors, weight in terms:
            misses = vectors @ level.up + lifts * level.height - targets
            slopes = np.column_stack([vectors @ across.T, lifts])
            weights = weight / (errors**2 + (misses / (1.5 * slack)) ** 2)
            information += slopes.T * weights @ slopes
            gradient += slopes.T @ (weights * misses)
        covariance = np.linalg.inv(information)
        step = -covariance @ gradient
        level = Level(unit(level.up + step[:2] @ across), level.height + float(step[2]))
    level = knowledge.imposed(level)
    return FloorFit(
        level,
        math.degrees(math.sqrt(np.linalg.eigvalsh(covariance[:2, :2])[1])),
        math.sqrt(covariance[2, 2]),
        int(on_floor(surface, level).sum()) * surface.cell_area,
    )


def _across(up: np.ndarray) -> np.ndarray:
    """(2, 3): unit vectors square to `up` and to each other."""
    return np.linalg.svd(up[None])[2][1:]


def _terms(
    level: Level,
    surface: SurfaceSamples,
    planes: Sequence[Plane],
    people: Sequence[Blob],
    knowledge: Knowledge,
    slack: float,
) -> Iterator[_Terms]:
    floor = on_floor(surface, level, slack)
    if floor.sum() * surface.cell_area > 0.08:
        weight = surface.cell_area / _CELL_ERRORS_LAST
        yield _at_height(surface.points[floor], 0.0, surface.tolerances[floor], weight)
    for plane in planes:
        error = math.radians(0.8 + 2.5 / plane.area)
        if abs(plane.normal @ level.up) < _NEARLY:
            yield _square_to(plane.normal[None], error)
        elif np.linalg.norm(np.cross(plane.normal, level.up)) < _NEARLY:
            yield _square_to(_across(plane.normal), error)
    yield from _of_people(level, people)
    yield from _of_knowledge(level, knowledge)


def _of_people(level: Level, people: Sequence[Blob]) -> Iterator[_Terms]:
    upright = [each for each in people if each.slender and abs(each.axis @ level.up) > 0.9]
    if upright:
        vectors = np.concatenate([_across(each.axis) for each in upright])
        yield _square_to(vectors, math.radians(6), _share(upright))
    for end_of, height, error in ((Blob.feet, 0.0, 0.08), (Blob.head, STATURE, 0.25)):
        ends = [end_of(each, level.up) for each in people]
        found = [
            end for end in ends if end is not None and abs(level.heights_of(end) - height) < 0.5
        ]
        if found:
            yield _at_height(np.array(found), height, np.full(len(found), error), _share(found))


def _of_knowledge(level: Level, knowledge: Knowledge) -> Iterator[_Terms]:
    if knowledge.gravity is not None:
        yield _square_to(_across(knowledge.gravity), math.radians(1.5))
    if knowledge.expected is not None:
        yield _height_of(knowledge.expected.height, 0.1)
    if knowledge.expected is not None and knowledge.expected.up @ level.up > FACING:
        yield _square_to(_across(knowledge.expected.up), math.radians(3))
    elif not level.is_overhead:
        # Most cameras are mounted square: one of the image's axes is level.
        yield _square_to(np.eye(3)[None, np.argmin(np.abs(level.up[:2]))], math.radians(6))
    if not math.isnan(knowledge.height):
        yield _height_of(knowledge.height, 0.002)
    if not math.isnan(knowledge.tilt):
        yield np.eye(3)[2:], np.zeros(1), level.up[2:], np.full(1, 0.001), 1.0
    if not math.isnan(knowledge.roll):
        yield _square_to(unit(np.cross(level.up, np.eye(3)[2]))[None], 0.001)


def _share(items: Sequence[object]) -> float:
    return min(1.0, _PEOPLE_COUNT_AS / len(items))


def _square_to(vectors: np.ndarray, error: float, weight: float = 1.0) -> _Terms:
    zeros = np.zeros(len(vectors))
    return vectors, zeros, zeros, zeros + error, weight


def _at_height(points: np.ndarray, height: float, errors: np.ndarray, weight: float) -> _Terms:
    return points, np.ones(len(points)), np.full(len(points), height), errors, weight


def _height_of(height: float, error: float) -> _Terms:
    return _at_height(np.zeros((1, 3)), height, np.full(1, error), 1.0)
