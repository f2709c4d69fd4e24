"""Motion that can stop and turn: two interacting Kalman filters, one steady and one agile."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking import motion
from rgbd_tracking.tracking.motion import STATE, Record

MODES = np.dtype([("steady", STATE), ("agile", STATE), ("agility", "f8")], align=True)
"""`agility` is the probability of the agile mode."""


class MotionModel(NamedTuple):
    """Diffusion and drag are as in `motion.predict`. Rates are of switching mode, per second."""

    dimensions: int
    noise_variance: float
    velocity_variance: float
    steady_diffusion: float
    agile_diffusion: float
    agile_drag: float
    manoeuvre_rate: float
    settle_rate: float


@inner_kernel
def start(modes: Record, point: Record, model: MotionModel) -> None:
    """Begin at `point`, with unknown velocity."""
    motion.start(modes.steady, point, model.noise_variance, model.velocity_variance)
    motion.start(modes.agile, point, model.noise_variance, model.velocity_variance)
    modes.agility = model.manoeuvre_rate / (model.manoeuvre_rate + model.settle_rate)


@inner_kernel
def predict(result: Record, modes: Record, elapsed: float, model: MotionModel) -> None:
    """Write into `result`, a different record, where `modes` leads after `elapsed` seconds."""
    # A gap counts as agile if it holds any manoeuvre, so long gaps tend to agile.
    scale = elapsed / (1 + (model.manoeuvre_rate + model.settle_rate) * elapsed)
    settled = modes.agility * model.settle_rate * scale
    stays_steady = (1 - modes.agility) / (1 + model.manoeuvre_rate * elapsed)
    steady = min(max(stays_steady + settled, 1e-6), 1 - 1e-6)
    agile_share = min((modes.agility - settled) / (1 - steady), 1.0)
    motion.blend(result.steady, modes.steady, modes.agile, settled / steady, model.dimensions)
    motion.blend(result.agile, modes.steady, modes.agile, agile_share, model.dimensions)
    motion.predict(result.steady, elapsed, model.steady_diffusion, 0.0)
    motion.predict(result.agile, elapsed, model.agile_diffusion, model.agile_drag)
    result.agility = 1 - steady


@inner_kernel
def densities(modes: Record, point: Record, model: MotionModel) -> tuple[float, float]:
    """The steady and the agile mode's shares of the density of measuring `point`."""
    steady = motion.density(modes.steady, point, model.noise_variance, model.dimensions)
    agile = motion.density(modes.agile, point, model.noise_variance, model.dimensions)
    return (1 - modes.agility) * steady, modes.agility * agile + 1e-100


@inner_kernel
def correct(modes: Record, point: Record, model: MotionModel) -> float:
    """Take in a measured position, and return the density that the prediction gave it."""
    steady, agile = densities(modes, point, model)
    modes.agility = agile / (steady + agile)
    motion.correct(modes.steady, point, model.noise_variance)
    motion.correct(modes.agile, point, model.noise_variance)
    return steady + agile


@inner_kernel
def combine(state: Record, modes: Record, model: MotionModel) -> None:
    """Write into `state` the one Gaussian that sums up both modes."""
    motion.blend(state, modes.steady, modes.agile, modes.agility, model.dimensions)
