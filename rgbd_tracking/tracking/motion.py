"""The motion model of association: an IMM of a steady and an agile constant-velocity mode."""

import math
from typing import NamedTuple

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking import imm, kalman
from rgbd_tracking.tracking.kalman import Record

STATE = kalman.state_type(rows=2, axes=3)
MIXTURE = imm.mixture_type(STATE, modes=2)
STEADY, AGILE = 0, 1


class MotionModel(NamedTuple):
    """Diffusion and drag are as in `predict_mode`. Rates are of switching mode, per second."""

    dimensions: int
    noise_variance: float
    velocity_variance: float
    steady_diffusion: float
    agile_diffusion: float
    agile_drag: float
    manoeuvre_rate: float
    settle_rate: float


@inner_kernel
def start(mixture: Record, point: Record, model: MotionModel) -> None:
    """Begin at `point`, with unknown velocity."""
    covariance = (model.noise_variance, 0.0), (0.0, model.velocity_variance)
    kalman.start(mixture.modes[STEADY], point, covariance)
    kalman.start(mixture.modes[AGILE], point, covariance)
    mixture.weights[AGILE] = model.manoeuvre_rate / (model.manoeuvre_rate + model.settle_rate)
    mixture.weights[STEADY] = 1 - mixture.weights[AGILE]


@inner_kernel
def predict(result: Record, mixture: Record, elapsed: float, model: MotionModel) -> None:
    """Write into `result`, a different record, the prediction `elapsed` seconds ahead."""
    # A gap counts as agile if it holds any manoeuvre, so long gaps tend to agile.
    stays = 1 / (1 + model.manoeuvre_rate * elapsed)
    either_rate = model.manoeuvre_rate + model.settle_rate
    settles = model.settle_rate * elapsed / (1 + either_rate * elapsed)
    imm.mix(result, mixture, ((stays, settles), (1 - stays, 1 - settles)), model.dimensions)
    predict_mode(result.modes[STEADY], elapsed, model.steady_diffusion, 0.0)
    predict_mode(result.modes[AGILE], elapsed, model.agile_diffusion, model.agile_drag)


@inner_kernel
def predict_mode(state: Record, elapsed: float, diffusion: float, drag: float) -> None:
    """Predict one `STATE`, in place, `elapsed` seconds ahead.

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
    cross = diffusion * reach * reach / 2
    noise = (diffusion * position_noise, cross), (cross, diffusion * velocity_noise)
    kalman.predict(state, ((1.0, reach), (0.0, kept)), noise)
