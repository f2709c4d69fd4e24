"""The large flat surfaces among a camera's points."""

from dataclasses import dataclass

import numpy as np

CELL = 0.08
"""Metres between the points of a `SurfaceSamples`."""
_MAX_CELLS = 8000
_NEIGHBOURS = 16
_TRIALS = 150
_MAX_PLANES = 14
_MIN_CELLS = 40
_SAME_DIRECTION = np.cos(np.radians(25))


@dataclass(frozen=True)
class SurfaceSamples:
    """Evenly spaced points, so that their number measures area at any range."""

    points: np.ndarray
    """(N, 3), with the camera at the origin."""
    normals: np.ndarray
    """(N, 3), towards the camera."""
    tolerances: np.ndarray
    """(N,) metres by which each may miss its plane. That is across the plane, not along the ray."""
    is_flat: np.ndarray
    """(N,) bool: whether its neighbours lie close around it, on one plane."""
    cell_area: float


@dataclass(frozen=True)
class Plane:
    """The points x with normal · x + distance = 0. The normal faces the camera."""

    normal: np.ndarray
    distance: float
    area: float
    """Square metres in view."""


def surface_of(points: np.ndarray) -> SurfaceSamples:
    """Thin (N, 3) valid points out, and find their normals."""
    if not len(points):
        return SurfaceSamples(points, points, np.zeros(0), np.zeros(0, bool), CELL**2)
    # Imported here, as it is slow to load and a camera whose pose is plainly right can do without.
    from scipy.spatial import cKDTree

    cells = np.floor(points / CELL).astype(np.int64) @ np.array([1 << 40, 1 << 20, 1])
    _, cell_of, counts = np.unique(cells, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(cell_of, axis) / counts for axis in points.T])
    every = -(-len(means) // _MAX_CELLS)
    queried = means[::every]
    gaps, neighbours = cKDTree(means).query(queried, range(1, 1 + min(_NEIGHBOURS, len(means))))
    around = means[neighbours]
    around -= around.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(around.transpose(0, 2, 1) @ around)
    normals = axes[:, :, 0]
    normals[np.sum(normals * queried, axis=1) > 0] *= -1
    is_flat = (variances[:, 0] < 0.05 * variances[:, 1]) & (gaps[:, -1] < 5 * CELL)
    tolerances = np.minimum(0.025 + 0.0015 * np.sum(queried**2, axis=1), 0.1)
    return SurfaceSamples(queried, normals, tolerances, is_flat, every * CELL**2)


def find_planes(surface: SurfaceSamples) -> list[Plane]:
    """The planes, largest first, by RANSAC over points with normals. Repeatable."""
    random = np.random.default_rng(0)
    free = np.arange(len(surface.points))
    planes: list[Plane] = []
    while len(planes) < _MAX_PLANES and len(free) >= _MIN_CELLS:
        seeds = random.choice(free, _TRIALS)
        normals = surface.normals[seeds]
        distances = -np.sum(normals * surface.points[seeds], axis=1)
        support = _on_planes(surface, free[:: 1 + len(free) // 2000], normals, distances)
        best = support.sum(axis=0).argmax()
        plane, members = _refined(surface, free, normals[best], distances[best])
        if len(members) < _MIN_CELLS:
            break
        planes.append(plane)
        free = np.setdiff1d(free, members, assume_unique=True)
    return sorted(planes, key=lambda plane: -plane.area)


def fit_plane(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The least-squares normal and distance, and the points' lesser spread within the plane."""
    centre = np.average(points, axis=0, weights=weights)
    offsets = points - centre
    variances, axes = np.linalg.eigh(offsets.T * weights @ offsets)
    normal = -axes[:, 0] if axes[:, 0] @ centre > 0 else axes[:, 0]
    return normal, -float(normal @ centre), float(np.sqrt(max(variances[1], 0) / weights.sum()))


def _on_planes(
    surface: SurfaceSamples, among: np.ndarray, normals: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """(points, planes) bool."""
    near = np.abs(surface.points[among] @ normals.T + distances) < surface.tolerances[among, None]
    return near & (surface.normals[among] @ normals.T > _SAME_DIRECTION)


def _refined(
    surface: SurfaceSamples, among: np.ndarray, normal: np.ndarray, distance: float
) -> tuple[Plane, np.ndarray]:
    """Refit a plane to its inliers several times. Returns it and their indices."""
    members = among[:0]
    for _ in range(6):
        members = among[_on_planes(surface, among, normal[None], np.array([distance]))[:, 0]]
        if len(members) < 3:
            break
        points, tolerances = surface.points[members], surface.tolerances[members]
        misses = (points @ normal + distance) / tolerances
        normal, distance, _ = fit_plane(points, (1.01 - misses**2) ** 2 / tolerances**2)
    return Plane(normal, distance, len(members) * surface.cell_area), members
