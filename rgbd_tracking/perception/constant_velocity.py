"""A Kalman filter of constant velocity, by which one sensor's people reach another's stamps."""

from typing import Any

from rgbd_tracking.base.compiled import inner_kernel

MOTION_FIELDS = [("place", "c16"), ("velocity", "c16")] + [
    (name, "f8") for name in ("place_variance", "covariance", "velocity_variance")
]
"""Of a record. Places and velocities are x + iy, and both axes have the same variances."""

_DIFFUSION = 1.5
"""m²/s³."""
_FIRST_VELOCITY_VARIANCE = 1.0


@inner_kernel
def start(state: Any, place: complex, noise: float) -> None:
    state["place"], state["velocity"] = place, 0j
    state["place_variance"], state["covariance"] = noise * noise, 0.0
    state["velocity_variance"] = _FIRST_VELOCITY_VARIANCE


@inner_kernel
def predict(state: Any, elapsed: float) -> None:
    added, of_velocity = _DIFFUSION * elapsed, state["velocity_variance"]
    state["place"] += state["velocity"] * elapsed
    state["place_variance"] += elapsed * (
        2 * state["covariance"] + elapsed * (of_velocity + added / 3)
    )
    state["covariance"] += elapsed * (of_velocity + added / 2)
    state["velocity_variance"] += added


@inner_kernel
def correct(state: Any, place: complex, noise: float) -> None:
    total, error = state["place_variance"] + noise * noise, place - state["place"]
    place_gain, velocity_gain = state["place_variance"] / total, state["covariance"] / total
    state["place"] += place_gain * error
    state["velocity"] += velocity_gain * error
    state["velocity_variance"] -= velocity_gain * state["covariance"]
    state["covariance"] *= 1 - place_gain
    state["place_variance"] *= 1 - place_gain
