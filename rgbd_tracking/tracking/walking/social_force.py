"""The social force model of Helbing and Molnár, as an IMM filter on the floor.

Velocity relaxes towards a desired velocity, which is the state's third row. So someone who steps
aside for another person then resumes their course. In the three modes the desired velocity is
constant, changing, or decaying to zero. Forces are complex numbers, x + iy.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking import imm, kalman
from rgbd_tracking.tracking.kalman import Matrix, Record

MODES = 3
CRUISING, TURNING, STANDING = range(MODES)
STATE = kalman.state_type(rows=3, axes=2)
MIXTURE = imm.mixture_type(STATE, MODES)

PRESET = np.dtype(
    [(name, "f8") for name in ("relaxation", "avoidance", "cohesion")]
    + [(name, "f8", MODES) for name in ("diffusion", "desired_diffusion", "desired_decay")]
    + [("switching", "f8", (MODES, MODES))],
    align=True,
)
"""The model's parameters. `relaxation` is in seconds. `avoidance` and `cohesion` are gains on
repulsion and attraction. For each mode, the velocity and the desired velocity have a diffusion
(m²/s³), and the latter a decay rate (1/s). `switching[i, j]` is the rate from mode i to mode j."""

_INITIAL_WEIGHTS = 0.7, 0.15, 0.15
_INITIAL_VARIANCE = 0.7
"""Of a new pedestrian's velocity along one axis, in m²/s²."""
_STANDING_AVOIDANCE = 0.15
"""Someone who stands gives way this much, relative to someone who walks."""
_AVOIDANCE_NOISE = 0.3
_DENSITY_FLOOR = 1e-9 / (2 * math.pi)
_RANGE, _HORIZON, _COMFORT = 3.0, 2.5, 0.9
"""How far ahead people react, in metres and in seconds, and their preferred passing distance."""
_MAX_NEIGHBOURS = 128


@inner_kernel
def start(mixture: Record, point: Record, noise_variance: float) -> None:
    """Begin at `point`, with unknown velocity."""
    for mode in range(MODES):
        cross = 0.01 if mode == STANDING else _INITIAL_VARIANCE
        own = cross + 0.01
        covariance = (noise_variance, 0.0, 0.0), (0.0, own, cross), (0.0, cross, own)
        kalman.start(mixture.modes[mode], point, covariance)
        mixture.weights[mode] = _INITIAL_WEIGHTS[mode]


@inner_kernel
def predict(
    result: Record, mixture: Record, elapsed: float, preset: Record, context: Record
) -> float:
    """Write into `result` the prediction `elapsed` seconds ahead, under the forces of `context`.

    Returns the share of the desired velocity that persists, averaged over the modes.
    """
    switching = (
        _switching_to(CRUISING, preset, elapsed),
        _switching_to(TURNING, preset, elapsed),
        _switching_to(STANDING, preset, elapsed),
    )
    imm.mix(result, mixture, switching, 2)
    relaxed, mean_persistence = transition(preset, elapsed, 1.0), 0.0
    gains = relaxed[0][2], relaxed[1][2], 1.0
    attraction = min(preset.cohesion * elapsed, 0.5) * context.attraction
    for mode in range(MODES):
        state, persistence = result.modes[mode], 1 / (1 + preset.desired_decay[mode] * elapsed)
        mean_persistence += result.weights[mode] * persistence
        avoidance = preset.avoidance * (_STANDING_AVOIDANCE if mode == STANDING else 1.0)
        repulsion = avoidance * context.repulsion
        diffusion = preset.diffusion[mode]
        diffusion += _AVOIDANCE_NOISE * (repulsion.real**2 + repulsion.imag**2)
        noise = _noise(gains, diffusion, preset.desired_diffusion[mode], elapsed)
        kalman.predict(state, _with_persistence(relaxed, persistence), noise)
        # Attraction changes the desired velocity for good, and repulsion only during this step.
        for row in range(3):
            shift = gains[row] * (attraction + repulsion) if row < 2 else attraction
            state.means[row, 0] += shift.real
            state.means[row, 1] += shift.imag
    return mean_persistence


@inner_kernel
def correct(mixture: Record, point: Record, noise_variance: float) -> None:
    """Update with a measured position."""
    imm.correct(mixture, point, noise_variance, 2, _DENSITY_FLOOR)


@inner_kernel
def transition(preset: Record, elapsed: float, persistence: float) -> Matrix:
    """The (3, 3) transition matrix, if a share `persistence` of the desired velocity remains."""
    kept = math.exp(-elapsed / preset.relaxation)
    reach = (1 - kept) * preset.relaxation
    relaxed = (1.0, reach, elapsed - reach), (0.0, kept, 1 - kept), (0.0, 0.0, 1.0)
    return _with_persistence(relaxed, persistence)


@inner_kernel
def _with_persistence(matrix: Matrix, persistence: float) -> Matrix:
    (_, reach, position_gain), (_, kept, velocity_gain), _ = matrix
    return (
        (1.0, reach, position_gain * persistence),
        (0.0, kept, velocity_gain * persistence),
        (0.0, 0.0, persistence),
    )


@inner_kernel
def _noise(gains: tuple[float, ...], diffusion: float, desired: float, elapsed: float) -> Matrix:
    """The process noise. That of the desired velocity reaches each row by its `gains`."""
    position, velocity, variance = gains[0], gains[1], desired * elapsed
    cross = position * velocity * variance + diffusion * elapsed**2 / 2
    return (
        (position**2 * variance + diffusion * elapsed**3 / 3, cross, position * variance),
        (cross, velocity**2 * variance + diffusion * elapsed, velocity * variance),
        (position * variance, velocity * variance, variance),
    )


@inner_kernel
def _switching_to(mode: int, preset: Record, elapsed: float) -> tuple[float, float, float]:
    rates = preset.switching
    return (
        _switching(rates, CRUISING, mode, elapsed),
        _switching(rates, TURNING, mode, elapsed),
        _switching(rates, STANDING, mode, elapsed),
    )


@inner_kernel
def _switching(rates: np.ndarray, source: int, sink: int, elapsed: float) -> float:
    leaving = rates[source, CRUISING] + rates[source, TURNING] + rates[source, STANDING]
    return (1.0 if source == sink else rates[source, sink] * elapsed) / (1 + leaving * elapsed)


@kernel
def add_social_forces(
    contexts: np.ndarray, places: np.ndarray, velocities: np.ndarray, order: np.ndarray
) -> None:
    """Push apart those who would pass too close, and pull companions' velocities together.

    `order` lists those who count, by x.
    """
    for rank in range(len(order)):
        first = order[rank]
        for second in order[rank + 1 : rank + 1 + _MAX_NEIGHBOURS]:
            apart = places[first] - places[second]
            if apart.real < -_RANGE:
                break
            distance = apart.real**2 + apart.imag**2
            if distance > _RANGE**2:
                continue
            closing = velocities[first] - velocities[second]
            pace = closing.real**2 + closing.imag**2
            soon = min(max(-(apart * closing.conjugate()).real / (pace + 1e-6), 0.0), _HORIZON)
            miss = apart + closing * soon
            push = miss * (max(_COMFORT - abs(miss), 0.0) / (abs(miss) + 0.15) / (1 + soon))
            pull = closing * math.exp(-5 * pace - distance / 2)
            contexts[first].repulsion += push
            contexts[second].repulsion -= push
            contexts[first].attraction -= pull
            contexts[second].attraction += pull
