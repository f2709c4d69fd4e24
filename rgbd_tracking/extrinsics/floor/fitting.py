"""Fits a floor to its points, the walls, the people and the prior, by robust least squares."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.geometry.planes import Plane, SurfaceSamples
from rgbd_tracking.geometry.vectors import unit

STATURE = 1.7
"""Metres."""
FACING = math.cos(math.radians(25))
_NEARLY = math.sin(math.radians(12))
"""A plane that is this near to level or to upright is taken to be so."""
_CORRELATED_AREA = 8 * 0.08**2
"""Square metres of floor whose errors are correlated, so that they count as one measurement."""
_PEOPLE_COUNT_AS = 6
"""The same few people are seen again and again, so together they count as at most so many."""
_DAMPING = np.array([0.3, 0.3, 0.5])
"""How far one step may move the direction, in radians, and the height."""

_Terms = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]
"""For conditions `vector · up + lift · height = target`: the (N, 3) vectors, the lifts, the
targets, the errors expected, and the weight of each."""


@dataclass(frozen=True)
class FloorFit:
    floor: FloorPlane
    angle_error: float
    """Degrees: the standard error of `up`, in its worse direction."""
    height_error: float
    floor_area: float
    """Square metres of it in view."""


def _inliers(surface: SurfaceSamples, floor: FloorPlane, slack: float = 1.0) -> np.ndarray:
    """(N,) bool: the inliers, with `slack` times the usual tolerance."""
    near = np.abs(floor.heights_of(surface.points)) < slack * surface.tolerances
    return near & (surface.normals @ floor.up > FACING)


def area_in_view(surface: SurfaceSamples, floor: FloorPlane) -> float:
    """Square metres of the surface that lie on this floor."""
    return int(_inliers(surface, floor).sum()) * surface.cell_area


def fit_floor(
    floor: FloorPlane,
    surface: SurfaceSamples,
    planes: Sequence[Plane],
    people: Sequence[Blob],
    prior: MountPrior,
) -> FloorFit:
    """The best floor near `floor`."""
    for slack in (3.0, 2.0, 1.3, 1.0, 1.0):
        floor = prior.impose(floor)
        across = _across(floor.up)
        information, gradient = np.diag(_DAMPING**-2.0), np.zeros(3)
        terms = _terms(floor, surface, planes, people, prior, slack)
        for vectors, lifts, targets, errors, weight in terms:
            misses = vectors @ floor.up + lifts * floor.height - targets
            slopes = np.column_stack([vectors @ across.T, lifts])
            weights = weight / (errors**2 + (misses / (1.5 * slack)) ** 2)
            information += slopes.T * weights @ slopes
            gradient += slopes.T @ (weights * misses)
        covariance = np.linalg.inv(information)
        step = -covariance @ gradient
        floor = FloorPlane(unit(floor.up + step[:2] @ across), floor.height + float(step[2]))
    floor = prior.impose(floor)
    return FloorFit(
        floor,
        math.degrees(math.sqrt(np.linalg.eigvalsh(covariance[:2, :2])[1])),
        math.sqrt(covariance[2, 2]),
        area_in_view(surface, floor),
    )


def _across(up: np.ndarray) -> np.ndarray:
    """(2, 3): unit vectors perpendicular to `up` and to each other."""
    return np.linalg.svd(up[None])[2][1:]


def _terms(
    floor: FloorPlane,
    surface: SurfaceSamples,
    planes: Sequence[Plane],
    people: Sequence[Blob],
    prior: MountPrior,
    slack: float,
) -> Iterator[_Terms]:
    inliers = _inliers(surface, floor, slack)
    if inliers.sum() * surface.cell_area > 0.08:
        weight = surface.cell_area / _CORRELATED_AREA
        yield _at_height(surface.points[inliers], 0.0, surface.tolerances[inliers], weight)
    for plane in planes:
        error = math.radians(0.8 + 2.5 / plane.area)
        if abs(plane.normal @ floor.up) < _NEARLY:
            yield _perpendicular(plane.normal[None], error)
        elif np.linalg.norm(np.cross(plane.normal, floor.up)) < _NEARLY:
            yield _perpendicular(_across(plane.normal), error)
    yield from _of_people(floor, people)
    yield from _of_prior(floor, prior)


def _of_people(floor: FloorPlane, people: Sequence[Blob]) -> Iterator[_Terms]:
    upright = [each for each in people if each.slender and abs(each.axis @ floor.up) > 0.9]
    if upright:
        vectors = np.concatenate([_across(each.axis) for each in upright])
        yield _perpendicular(vectors, math.radians(6), _share(upright))
    for end_of, height, error in ((Blob.feet, 0.0, 0.08), (Blob.head, STATURE, 0.25)):
        ends = [end_of(each, floor.up) for each in people]
        found = [
            end for end in ends if end is not None and abs(floor.heights_of(end) - height) < 0.5
        ]
        if found:
            yield _at_height(np.array(found), height, np.full(len(found), error), _share(found))


def _of_prior(floor: FloorPlane, prior: MountPrior) -> Iterator[_Terms]:
    if prior.gravity is not None:
        yield _perpendicular(_across(prior.gravity), math.radians(1.5))
    if prior.expected is not None:
        yield _height_of(prior.expected.height, 0.1)
    if prior.expected is not None and prior.expected.up @ floor.up > FACING:
        yield _perpendicular(_across(prior.expected.up), math.radians(3))
    elif not floor.is_overhead:
        # Most cameras are mounted so that one of the image's axes is level.
        yield _perpendicular(np.eye(3)[None, np.argmin(np.abs(floor.up[:2]))], math.radians(6))
    if not math.isnan(prior.height):
        yield _height_of(prior.height, 0.002)
    if not math.isnan(prior.tilt):
        yield np.eye(3)[2:], np.zeros(1), floor.up[2:], np.full(1, 0.001), 1.0
    if not math.isnan(prior.roll):
        yield _perpendicular(unit(np.cross(floor.up, np.eye(3)[2]))[None], 0.001)


def _share(items: Sequence[object]) -> float:
    return min(1.0, _PEOPLE_COUNT_AS / len(items))


def _perpendicular(vectors: np.ndarray, error: float, weight: float = 1.0) -> _Terms:
    zeros = np.zeros(len(vectors))
    return vectors, zeros, zeros, zeros + error, weight


def _at_height(points: np.ndarray, height: float, errors: np.ndarray, weight: float) -> _Terms:
    return points, np.ones(len(points)), np.full(len(points), height), errors, weight


def _height_of(height: float, error: float) -> _Terms:
    return _at_height(np.zeros((1, 3)), height, np.full(1, error), 1.0)
