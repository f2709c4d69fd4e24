"""The steps of a Kalman filter, for use inside kernels.

A state is a record of a `state_type`. Row 0 of its mean is the position, row 1 the velocity, and a
motion model may add more. Noise is the same along every axis, so all axes share one covariance.
With `dimensions` of 2, z is filtered too but does not count in likelihoods.

Shapes are part of the type, so the compiler unrolls every loop with fixed bounds: hence `if` in
place of triangular loops. Sums start at -0.0, whose addition it can drop, unlike that of 0.0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel

Record = Any
"""One element of a structured array, which Numba passes by reference."""
Matrix = tuple[tuple[float, ...], ...]
"""Rows of floats. Unlike an array, it needs no allocation."""
POSITION, VELOCITY = 0, 1


class Point(NamedTuple):
    """A position in metres. Detection records have the same three fields."""

    x: float
    y: float
    z: float


def state_type(rows: int, axes: int) -> np.dtype:
    """A Gaussian with a (rows, axes) mean and a (rows, rows) covariance."""
    return np.dtype([("means", "f8", (rows, axes)), ("covariance", "f8", (rows, rows))], align=True)


@inner_kernel
def position(state: Record) -> Point:
    """The mean position of a state with three axes."""
    return Point(state.means[POSITION, 0], state.means[POSITION, 1], state.means[POSITION, 2])


@inner_kernel
def start(state: Record, point: Record, covariance: Matrix) -> None:
    """Begin at rest at `point`."""
    measured, (rows, axes) = (point.x, point.y, point.z), state.means.shape
    for row in range(rows):
        for axis in range(axes):
            state.means[row, axis] = measured[axis] if row == POSITION else 0.0
        for column in range(rows):
            state.covariance[row, column] = covariance[row][column]


@inner_kernel
def predict(state: Record, transition: Matrix, noise: Matrix) -> None:
    """x = F x and P = F P F' + Q, in place, which needs F to be upper triangular."""
    mean, covariance = state.means, state.covariance
    rows, axes = mean.shape
    for row in range(rows):
        for axis in range(axes):
            total = -0.0
            for inner in range(rows):
                if inner >= row:
                    total += transition[row][inner] * mean[inner, axis]
            mean[row, axis] = total
        for column in range(rows):
            total = -0.0
            for inner in range(rows):
                if inner >= row:
                    total += transition[row][inner] * covariance[inner, column]
            covariance[row, column] = total
        for column in range(rows):
            total = noise[row][column]
            for inner in range(rows):
                if inner >= column:
                    total += covariance[row, inner] * transition[column][inner]
            covariance[row, column] = total


@inner_kernel
def density(state: Record, point: Record, noise_variance: float, dimensions: int) -> float:
    """The probability density of measuring `point`, per m² or m³."""
    measured, square = (point.x, point.y, point.z), -0.0
    for axis in range(state.means.shape[1]):
        if axis < 2 or dimensions == 3:
            square += (measured[axis] - state.means[POSITION, axis]) ** 2
    spread = 2 * (state.covariance[POSITION, POSITION] + noise_variance)
    scale = math.pi * spread
    if dimensions == 3:
        scale *= math.sqrt(scale)
    return math.exp(-square / spread) / scale


@inner_kernel
def correct(state: Record, point: Record, noise_variance: float) -> None:
    """Update with a measured position."""
    mean, covariance, measured = state.means, state.covariance, (point.x, point.y, point.z)
    rows, axes = mean.shape
    precision = 1 / (covariance[POSITION, POSITION] + noise_variance)
    # Every row's update reads the position's row, so that one goes last.
    for row in range(rows - 1, -1, -1):
        gain = covariance[row, POSITION] * precision
        for axis in range(axes):
            mean[row, axis] += gain * (measured[axis] - mean[POSITION, axis])
        for column in range(rows):
            covariance[row, column] -= gain * covariance[POSITION, column]


@inner_kernel
def smooth(state: Record, predicted: Record, later: Record, transition: Matrix) -> None:
    """One Rauch-Tung-Striebel step back, for the means only. It overwrites `predicted`.

    `state` is filtered, `predicted` is its prediction by `transition`, and `later` is the smoothed
    state at that later time.
    """
    matrix, solution, (rows, axes) = predicted.covariance, predicted.means, state.means.shape
    for row in range(rows):
        for axis in range(axes):
            solution[row, axis] = later.means[row, axis] - solution[row, axis]
    # Gauss-Jordan elimination. A covariance needs no pivoting.
    for pivot in range(rows):
        if matrix[pivot, pivot] <= 0:
            return
        scale = 1 / matrix[pivot, pivot]
        for column in range(rows):
            if column > pivot:
                matrix[pivot, column] *= scale
        for axis in range(axes):
            solution[pivot, axis] *= scale
        for row in range(rows):
            if row != pivot:
                for column in range(rows):
                    if column > pivot:
                        matrix[row, column] -= matrix[row, pivot] * matrix[pivot, column]
                for axis in range(axes):
                    solution[row, axis] -= matrix[row, pivot] * solution[pivot, axis]
    for row in range(rows):
        for column in range(rows):
            cross = -0.0
            for inner in range(rows):
                if inner >= column:
                    cross += state.covariance[row, inner] * transition[column][inner]
            for axis in range(axes):
                state.means[row, axis] += cross * solution[column, axis]
