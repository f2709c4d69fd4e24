"""The mean Fast Point Feature Histogram of each slice (§4.2.2), as Open3D defines it."""

import math

import numpy as np

from rgbd_tracking.appearance.layout import SLICES
from rgbd_tracking.appearance.normals import close_pairs, normals_of
from rgbd_tracking.compiled import inner_kernel, kernel

_BINS = 11
_EDGES = tuple(math.cos(math.pi * odd / _BINS) for odd in range(1, _BINS - 1, 2))
"""The cosines at which the first angle changes bin. Comparing with them spares an arctangent."""


def mean_fpfh(
    points: np.ndarray, viewpoints: np.ndarray, slices: np.ndarray, radius: float
) -> np.ndarray:
    """(SLICES, 33), each row summing to 1 or 0. (N, 3) `points` are in order of z."""
    points = np.ascontiguousarray(points.T, float)
    pairs, squares = close_pairs(points, radius)
    normals = normals_of(points, pairs, viewpoints)
    return _weigh(_simple_histograms(points, normals, pairs, squares), pairs, squares, slices)


@kernel
def _simple_histograms(
    points: np.ndarray, normals: np.ndarray, pairs: np.ndarray, squares: np.ndarray
) -> np.ndarray:
    """(N, 33) counts. A pair's angles are the same from both ends."""
    counts = np.zeros((points.shape[1], 3 * _BINS), np.float32)
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        scale = 1 / math.sqrt(squares[pair])
        bins = _pair_bins(
            (points[0, b] - points[0, a]) * scale,
            (points[1, b] - points[1, a]) * scale,
            (points[2, b] - points[2, a]) * scale,
            (normals[0, a], normals[1, a], normals[2, a]),
            (normals[0, b], normals[1, b], normals[2, b]),
        )
        for column in bins:
            counts[a, column] += 1
            counts[b, column] += 1
    return counts


@inner_kernel
def _pair_bins(
    x: float, y: float, z: float, a: tuple[float, float, float], b: tuple[float, float, float]
) -> tuple[int, int, int]:
    """(4.6) to (4.10) for unit direction x, y, z from normal `a` to normal `b`.

    With u the source's normal, n the target's and d the direction, v·n is a triple product and
    w·n = (d·n - (u·d)(u·n)) / |d x u|, so the frame itself is never built.
    """
    along_a, along_b = a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z
    swapped = abs(along_a) < abs(along_b)
    phi, other = (-along_b, -along_a) if swapped else (along_a, along_b)
    cosine = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    triple = (y * a[2] - z * a[1]) * b[0] + (z * a[0] - x * a[2]) * b[1]
    triple += (x * a[1] - y * a[0]) * b[2]
    alpha = triple / math.sqrt(max(1 - phi * phi, 1e-24))
    length = math.sqrt(max(1 - alpha * alpha, 0.0))
    steps = 0
    for edge in _EDGES:
        steps += cosine < edge * length
    theta = _BINS // 2 + (steps if other > phi * cosine else -steps)
    return theta, _BINS + _bin(alpha), 2 * _BINS + _bin(phi)


@inner_kernel
def _bin(cosine: float) -> int:
    return min(max(int((cosine + 1) * (_BINS / 2)), 0), _BINS - 1)


@kernel
def _weigh(
    counts: np.ndarray, pairs: np.ndarray, squares: np.ndarray, slices: np.ndarray
) -> np.ndarray:
    """A slice's mean is linear in the simple histograms, so no point's own FPFH is needed."""
    totals = np.zeros(len(counts))
    for pair in range(len(pairs)):
        totals[pairs[pair, 0]] += 1 / squares[pair]
        totals[pairs[pair, 1]] += 1 / squares[pair]
    totals = 1 / totals
    weights = np.zeros((len(counts), SLICES))
    for pair in range(len(pairs)):
        a, b, weight = pairs[pair, 0], pairs[pair, 1], 1 / squares[pair]
        weights[b, slices[a]] += weight * totals[a]
        weights[a, slices[b]] += weight * totals[b]
    means = np.zeros((SLICES, 3 * _BINS))
    for index in range(len(counts)):
        weights[index, slices[index]] += 1
        neighbours = max(counts[index, :_BINS].sum(), 1)
        for level in range(SLICES):
            share = weights[index, level] / neighbours
            if share > 0:
                for column in range(3 * _BINS):
                    means[level, column] += share * counts[index, column]
    for level in range(SLICES):
        total = max(means[level].sum(), 1e-30)
        for column in range(3 * _BINS):
            means[level, column] /= total
    return means
