"""Finds how a laser has moved, by point-to-line ICP (Censi 2008) against an earlier scan.

It needs no odometry, and takes out the error of any that there is.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.perception.legs.flat_scan import TURN, beam_towards, direction, length

_NEAREST, _SPACING = 0.6, 0.12
"""Metres: anything nearer may be the robot itself; and between the points that are matched."""
_MOST_POINTS, _FEWEST_MATCHES = 160, 15
_SEARCHED_TURN = 0.35
"""Radians either way from the guess."""
_SCALES = 0.2, 0.15, 0.1, 0.07, 0.05, 0.04, 0.03, 0.03
"""Metres in each iteration, from which a residual counts as an outlier's."""
_STIFFNESS = 0.3
"""The guess weighs as much as so many points. It decides what a bare corridor does not."""


@kernel
def match_scans(
    reference: np.ndarray, ranges: np.ndarray, step: float, shift: complex, turn: float
) -> tuple[complex, float, bool]:
    """The laser's place and heading in the frame of the `reference` ranges, given a guess at both.

    In each scan's frame, the first beam is along x. False means that too little was matched.
    """
    rays = np.exp(1j * step * np.arange(len(ranges)))
    targets, points = reference * rays, _spaced(ranges, rays)
    guess, guessed_turn = shift, turn
    turn += _best_turn(reference, shift + points * direction(turn), step)
    normal, gradient, matches = np.empty((3, 3)), np.empty(3), 0.0
    for scale in _SCALES:
        normal[:], gradient[:] = 0.0, 0.0
        matches = _accumulate(targets, points, step, shift, turn, scale, normal, gradient)
        away = shift - guess
        gradient[0] += _STIFFNESS * away.real
        gradient[1] += _STIFFNESS * away.imag
        for axis in range(3):
            normal[axis, axis] += _STIFFNESS
        _solve(normal, gradient)
        shift, turn = shift - complex(gradient[0], gradient[1]), turn - gradient[2]
    return (shift, turn, True) if matches >= _FEWEST_MATCHES else (guess, guessed_turn, False)


@kernel
def _spaced(ranges: np.ndarray, rays: np.ndarray) -> np.ndarray:
    """Points at even distances, so that near things do not outweigh far ones."""
    points, count = np.empty(len(ranges), np.complex128), 0
    for beam in range(len(ranges)):
        if _NEAREST < ranges[beam] < np.inf:
            points[count] = ranges[beam] * rays[beam]
            count += count == 0 or length(points[count] - points[count - 1]) > _SPACING
    return points[: count : 1 + count // _MOST_POINTS].copy()


@kernel
def _best_turn(reference: np.ndarray, points: np.ndarray, step: float) -> float:
    """The further turn at which the most points have the reference's range."""
    stride, ring = max(int(0.015 / step), 1), round(TURN / step)
    reach = int(_SEARCHED_TURN / (stride * step))
    scores = np.empty(2 * reach + 1)
    for trial in range(len(scores)):
        scores[trial] = -2.0 * abs(trial - reach) / max(reach, 1)
    for point in points:
        distance, beam = length(point), beam_towards(point, 0.0, step) - reach * stride
        for trial in range(len(scores)):
            other = beam + trial * stride
            other += ring if other < 0 else -ring if other >= ring else 0
            if 0 <= other < len(reference) and abs(reference[other] - distance) < 0.2:
                scores[trial] += 1 - 5 * abs(reference[other] - distance)
    return (scores.argmax() - reach) * stride * step


@inner_kernel
def _accumulate(
    targets: np.ndarray,
    points: np.ndarray,
    step: float,
    shift: complex,
    turn: float,
    scale: float,
    normal: np.ndarray,
    gradient: np.ndarray,
) -> float:
    """Add up the normal equations of x, y and heading, and return the matches' total weight."""
    rotation, total = direction(turn), 0.0
    for point in points:
        arm = point * rotation
        nearest = _nearest(targets, shift + arm, step, 2 * scale + 0.05)
        if nearest < 0:
            continue
        error = shift + arm - targets[nearest]
        across = _surface_normal(targets, nearest, step, error)
        residual = error.real * across.real + error.imag * across.imag
        weight = 1 / (1 + (residual / scale) ** 2) ** 2
        slopes = across.real, across.imag, arm.real * across.imag - arm.imag * across.real
        for row in range(3):
            gradient[row] += weight * slopes[row] * residual
            for column in range(3):
                normal[row, column] += weight * slopes[row] * slopes[column]
        total += weight
    return total


@inner_kernel
def _nearest(targets: np.ndarray, point: complex, step: float, gate: float) -> int:
    """The index of the nearest target among the beams about the point's own, or -1."""
    beam, spread = beam_towards(point, 0.0, step), min(int(gate / (length(point) * step)) + 1, 6)
    best, least = -1, gate * gate
    for other in range(max(beam - spread, 0), min(beam + spread + 1, len(targets))):
        offset = targets[other] - point
        if offset.real**2 + offset.imag**2 < least:
            best, least = other, offset.real**2 + offset.imag**2
    return best


@inner_kernel
def _surface_normal(targets: np.ndarray, index: int, step: float, error: complex) -> complex:
    """Of the surface at a target. Where that is too small to have one, along the `error`."""
    here = targets[index]
    spread = min(int(0.08 / (length(here) * step)) + 1, 12)
    before, after = targets[max(index - spread, 0)], targets[min(index + spread, len(targets) - 1)]
    before = before if length(before - here) < 0.35 else here
    after = after if length(after - here) < 0.35 else here
    along = 1j * (after - before) if after != before else error
    return along * (1 / max(length(along), 1e-6))


@inner_kernel
def _solve(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Gauss-Jordan elimination in place, for a positive definite matrix."""
    for pivot in range(len(vector)):
        for row in range(len(vector)):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                vector[row] -= factor * vector[pivot]
                for column in range(len(vector)):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(len(vector)):
        vector[row] /= matrix[row, row]


def wrapped(angle: float) -> float:
    """Between -π and π."""
    return math.remainder(angle, TURN)
