"""The mean Fast Point Feature Histogram of each slice (§4.2.2), as Open3D defines it."""

import math

import numpy as np

from rgbd_tracking.appearance.normals import close_pairs, normals_of
from rgbd_tracking.base.compiled import vector_kernel
from rgbd_tracking.data.descriptor_layout import SLICES

_BINS = 11
_EDGES = tuple(np.float32(math.cos(math.pi * odd / _BINS)) for odd in range(1, _BINS - 1, 2))
"""The cosines at which the first angle changes bin. Comparing with them spares an arctangent."""
# Plain numbers would turn the loops' arithmetic to 64 bits, and halve their speed.
_ZERO, _TINY, _ONE, _MIDDLE, _LAST = np.array([0, 1e-12, 1, _BINS / 2, _BINS - 1], np.float32)
_BATCH = 512


def mean_fpfh(
    points: np.ndarray, viewpoints: np.ndarray, slices: np.ndarray, radius: float
) -> np.ndarray:
    """(SLICES, 33), each row summing to 1 or 0. (N, 3) `points` are in order of z."""
    points = np.ascontiguousarray(points.T, np.float32)
    starts, seconds = close_pairs(points, radius)
    bins, closeness = _pair_features(
        points, normals_of(points, radius, viewpoints), starts, seconds
    )
    weights, counts = _simple_histograms(bins, closeness, starts, seconds, slices)
    # A slice's mean is linear in the simple histograms, so no point's own FPFH is needed.
    sums = weights.T @ counts
    return sums / np.maximum(sums.sum(axis=1, keepdims=True), _TINY)


@vector_kernel
def _pair_features(
    points: np.ndarray, normals: np.ndarray, starts: np.ndarray, seconds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each pair: its three angles' bins, a byte each, and one over its squared length."""
    bins, closeness = np.empty(len(seconds), np.uint32), np.empty(len(seconds), np.float32)
    batch, first = np.empty(9 * _BATCH, np.float32), np.uint64(0)
    for begin in range(0, len(seconds), _BATCH):
        end = min(begin + _BATCH, len(seconds))
        for slot in range(end - begin):
            pair = np.uint64(begin + slot)
            while starts[first + np.uint64(1)] <= pair:
                first += np.uint64(1)
            second = seconds[pair]
            for axis in range(3):
                batch[axis * _BATCH + slot] = points[axis, second] - points[axis, first]
                batch[(3 + axis) * _BATCH + slot] = normals[axis, first]
                batch[(6 + axis) * _BATCH + slot] = normals[axis, second]
        _measure(batch, bins[begin:end], closeness[begin:end])
    return bins, closeness


@vector_kernel
def _measure(batch: np.ndarray, bins: np.ndarray, closeness: np.ndarray) -> None:
    """(4.6) to (4.10) for each offset x, y, z from normal a to normal b.

    With u the source's normal, n the target's and d the direction, v·n is a triple product and
    w·n = (d·n - (u·d)(u·n)) / |d x u|, so the frame itself is never built.
    """
    for i in range(len(bins)):
        x, y, z = batch[i], batch[_BATCH + i], batch[2 * _BATCH + i]
        ax, ay, az = batch[3 * _BATCH + i], batch[4 * _BATCH + i], batch[5 * _BATCH + i]
        bx, by, bz = batch[6 * _BATCH + i], batch[7 * _BATCH + i], batch[8 * _BATCH + i]
        closeness[i] = inverse = _ONE / max(x * x + y * y + z * z, _TINY)
        scale = np.sqrt(inverse)
        along_a, along_b = (ax * x + ay * y + az * z) * scale, (bx * x + by * y + bz * z) * scale
        swapped = abs(along_a) < abs(along_b)
        phi, other = -along_b if swapped else along_a, -along_a if swapped else along_b
        cosine = ax * bx + ay * by + az * bz
        triple = (y * az - z * ay) * bx + (z * ax - x * az) * by + (x * ay - y * ax) * bz
        alpha = triple * scale / np.sqrt(max(_ONE - phi * phi, _TINY))
        length, steps = np.sqrt(max(_ONE - alpha * alpha, _ZERO)), _ZERO
        for edge in range(len(_EDGES)):
            steps += _ONE if cosine < _EDGES[edge] * length else _ZERO
        theta = np.int32(_MIDDLE + (steps if other > phi * cosine else -steps))
        alpha_bin = np.int32(min(max((alpha + _ONE) * _MIDDLE, _ZERO), _LAST))
        phi_bin = np.int32(min(max((phi + _ONE) * _MIDDLE, _ZERO), _LAST))
        bins[i] = theta | (_BINS + alpha_bin) << 8 | (2 * _BINS + phi_bin) << 16


@vector_kernel
def _simple_histograms(
    bins: np.ndarray,
    closeness: np.ndarray,
    starts: np.ndarray,
    seconds: np.ndarray,
    slices: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """(N, SLICES): how much each point's histogram adds to each slice; and those (N, 33) counts."""
    counts, totals = (
        np.zeros((len(slices), 3 * _BINS), np.float32),
        np.zeros(len(slices), np.float32),
    )
    for a in range(len(slices)):
        total = _ZERO
        for pair in range(starts[a], starts[a + 1]):
            b, packed = seconds[pair], bins[pair]
            for shift in range(0, 24, 8):
                counts[a, np.uint8(packed >> shift)] += _ONE
                counts[b, np.uint8(packed >> shift)] += _ONE
            total += closeness[pair]
            totals[b] += closeness[pair]
        totals[a] = _ONE / max(totals[a] + total, _TINY)
    weights = np.zeros((len(slices), SLICES), np.float32)
    for a in range(len(slices)):
        own = np.uint8(slices[a])
        for pair in range(starts[a], starts[a + 1]):
            b = seconds[pair]
            weights[b, own] += closeness[pair] * totals[a]
            weights[a, np.uint8(slices[b])] += closeness[pair] * totals[b]
        weights[a, own] += _ONE
        neighbours = _ZERO
        for column in range(_BINS):
            neighbours += counts[a, column]
        for level in range(SLICES):
            weights[a, level] /= max(neighbours, _ONE)
    return weights, counts
