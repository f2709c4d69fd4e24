"""A Kalman filter on position and velocity, for use inside kernels.

Noise is the same along every axis, so one 2x2 covariance serves all three. The functions work
in place on records of the `STATE` dtype. In 2D, z is filtered too but has no say in likelihoods.
"""

import math
from typing import Any

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel

Record = Any
"""One element of a structured array, which Numba passes by reference."""

STATE = np.dtype(
    [(name, "f8") for name in ("x", "y", "z", "vx", "vy", "vz")]
    + [("position_variance", "f8"), ("covariance", "f8"), ("velocity_variance", "f8")],
    align=True,
)


@inner_kernel
def start(state: Record, point: Record, noise_variance: float, velocity_variance: float) -> None:
    """Begin at rest at `point`, which is anything with x, y and z."""
    state.x, state.y, state.z = point.x, point.y, point.z
    state.vx = state.vy = state.vz = 0.0
    state.position_variance = noise_variance
    state.covariance = 0.0
    state.velocity_variance = velocity_variance


@inner_kernel
def predict(state: Record, elapsed: float, diffusion: float, drag: float) -> None:
    """Move on by `elapsed` seconds.

    Velocity gains a variance of `diffusion` (m²/s³) each second and decays at the rate `drag`
    (1/s). No drag is the constant-velocity model; a large one is a random walk.
    """
    if drag * elapsed < 1e-3:
        kept, reach = 1.0, elapsed
        velocity_noise, position_noise = elapsed, elapsed**3 / 3
    else:
        kept = math.exp(-drag * elapsed)
        reach = (1 - kept) / drag
        velocity_noise = (1 - kept * kept) / (2 * drag)
        position_noise = (elapsed - 2 * reach + velocity_noise) / (drag * drag)
    state.x += reach * state.vx
    state.y += reach * state.vy
    state.z += reach * state.vz
    state.vx *= kept
    state.vy *= kept
    state.vz *= kept
    moved = state.covariance + reach * state.velocity_variance
    state.position_variance += reach * (state.covariance + moved) + diffusion * position_noise
    state.covariance = kept * moved + diffusion * reach * reach / 2
    state.velocity_variance = kept * kept * state.velocity_variance + diffusion * velocity_noise


@inner_kernel
def squared_distance(first: Record, second: Record, dimensions: int) -> float:
    """Between two things that have x, y and z."""
    flat = (first.x - second.x) ** 2 + (first.y - second.y) ** 2
    return flat + (first.z - second.z) ** 2 if dimensions == 3 else flat


@inner_kernel
def density(state: Record, point: Record, noise_variance: float, dimensions: int) -> float:
    """The probability density of measuring `point`, per m² or m³."""
    spread = 2 * (state.position_variance + noise_variance)
    scale = math.pi * spread
    if dimensions == 3:
        scale *= math.sqrt(scale)
    return math.exp(-squared_distance(state, point, dimensions) / spread) / scale


@inner_kernel
def correct(state: Record, point: Record, noise_variance: float) -> None:
    """Take in a measured position."""
    total = state.position_variance + noise_variance
    position_gain, velocity_gain = state.position_variance / total, state.covariance / total
    dx, dy, dz = point.x - state.x, point.y - state.y, point.z - state.z
    state.x += position_gain * dx
    state.y += position_gain * dy
    state.z += position_gain * dz
    state.vx += velocity_gain * dx
    state.vy += velocity_gain * dy
    state.vz += velocity_gain * dz
    state.velocity_variance -= velocity_gain * state.covariance
    state.covariance *= 1 - position_gain
    state.position_variance *= 1 - position_gain


@inner_kernel
def blend(result: Record, first: Record, second: Record, share: float, dimensions: int) -> None:
    """The Gaussian nearest to a mixture with `share` of `second`. `result` may be either one."""
    dx, dy, dz = second.x - first.x, second.y - first.y, second.z - first.z
    dvx, dvy, dvz = second.vx - first.vx, second.vy - first.vy, second.vz - first.vz
    rest, vertical = 1 - share, dimensions - 2
    spread = share * rest / dimensions
    result.x, result.y, result.z = first.x + share * dx, first.y + share * dy, first.z + share * dz
    result.vx = first.vx + share * dvx
    result.vy = first.vy + share * dvy
    result.vz = first.vz + share * dvz
    result.position_variance = (
        rest * first.position_variance
        + share * second.position_variance
        + spread * (dx * dx + dy * dy + vertical * dz * dz)
    )
    result.covariance = (
        rest * first.covariance
        + share * second.covariance
        + spread * (dx * dvx + dy * dvy + vertical * dz * dvz)
    )
    result.velocity_variance = (
        rest * first.velocity_variance
        + share * second.velocity_variance
        + spread * (dvx * dvx + dvy * dvy + vertical * dvz * dvz)
    )


@inner_kernel
def smooth(state: Record, predicted: Record, later: Record, elapsed: float) -> None:
    """One Rauch-Tung-Striebel step back under constant velocity, for the means only.

    `state` is filtered, `predicted` is its prediction `elapsed` seconds on, and `later` is the
    smoothed state at that time.
    """
    determinant = (
        predicted.position_variance * predicted.velocity_variance - predicted.covariance**2
    )
    if determinant <= 0:
        return
    cross_position = state.position_variance + elapsed * state.covariance
    cross_velocity = state.covariance + elapsed * state.velocity_variance
    a = predicted.velocity_variance / determinant
    b = -predicted.covariance / determinant
    c = predicted.position_variance / determinant
    pp, pv = cross_position * a + state.covariance * b, cross_position * b + state.covariance * c
    vp = cross_velocity * a + state.velocity_variance * b
    vv = cross_velocity * b + state.velocity_variance * c
    dx, dy, dz = later.x - predicted.x, later.y - predicted.y, later.z - predicted.z
    dvx, dvy, dvz = later.vx - predicted.vx, later.vy - predicted.vy, later.vz - predicted.vz
    state.x += pp * dx + pv * dvx
    state.y += pp * dy + pv * dvy
    state.z += pp * dz + pv * dvz
    state.vx += vp * dx + vv * dvx
    state.vy += vp * dy + vv * dvy
    state.vz += vp * dz + vv * dvz
