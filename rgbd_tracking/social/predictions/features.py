"""What is kept of each person's motion, and the features that predictions are made from.

Vectors are complex numbers, x + iy. Each feature is a velocity, so the model needs no axes.
"""

import math
from typing import Any

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.social.predictions.flow import change_to_flow

Record = Any
"""One element of a structured array, as kernels see it."""

FEATURES = (
    "velocity",
    "velocity if slow",
    "velocity if on the spot",
    "recent mean",
    "turning",
    "companions",
    "crowd",
    "flow",
)
MOTION = np.dtype(
    [(name, "f8") for name in ("first", "last", "seen", "unreliability", "spread")]
    + [(name, "c16") for name in ("place", "velocity", "direction")]
    + [("means", "c16", 3), ("pulls", "c16", 2), ("pull_weights", "f8", 2)]
    + [("features", "c16", len(FEATURES))],
    align=True,
)
"""`first`, `last` and `seen` are stamps. `means` are of the velocity, over `_MEAN_SECONDS`.
`pulls` sum the differences to the velocities of companions, and of the crowd. `spread` is the error
to expect, relative to other people's. `features` are turned so that `direction` lies along x."""

MAX_GAP = 2.0
"""Seconds without a frame after which a person's past is forgotten."""
_MEAN_SECONDS = 0.4, 1.2, 4.0
_MAX_JUMP = 0.3
"""Metres off the expected place, beyond which a change is the tracker's and not the person's."""
_NEW_SECONDS, _SLOW_SPEED, _RUNNING_SPEED = 0.7, 0.3, 1.8
_COMPANION_DISTANCE, _COMPANION_SPEED, _COMPANION_PRIOR = 1.3, 0.3, 0.3
_CROWD_DISTANCE, _CROWD_SPEED, _CROWD_PRIOR = 3.0, 0.5, 1.0
"""Widths of Gaussian weights on differences in place and velocity, and a person's own weight."""
_MAX_EXPONENT = 4.0


@inner_kernel
def squared(vector: complex) -> float:
    return vector.real**2 + vector.imag**2


@inner_kernel
def update_motion(
    motion: Record, stamp: float, place: complex, velocity: complex, is_observed: bool
) -> None:
    """Take a person's next frame. After a gap or a jump in time, `first` becomes `stamp`."""
    elapsed = stamp - motion.last
    if 0 < elapsed <= MAX_GAP:
        jump = place - motion.place - velocity * elapsed
        stepped = velocity + jump * (min(_MAX_JUMP / math.sqrt(squared(jump)), 1.0) / elapsed)
        for index, seconds in enumerate(_MEAN_SECONDS):
            memory = min(seconds, stamp - motion.first + 0.2)
            motion.means[index] += (stepped - motion.means[index]) * (elapsed / (memory + elapsed))
    else:
        motion.first = motion.seen = stamp
        for index in range(len(_MEAN_SECONDS)):
            motion.means[index] = velocity
    motion.last, motion.place, motion.velocity = stamp, place, velocity
    if is_observed:
        motion.seen = stamp
    motion.unreliability = 1 + 3 * _newness(motion) + 2 * (stamp - motion.seen)
    for index in range(2):
        motion.pulls[index], motion.pull_weights[index] = 0j, 0.0


@inner_kernel
def add_neighbours(one: Record, other: Record) -> None:
    """Let two people pull at each other's velocity, if they are near and walk alike."""
    distance, gap = squared(one.place - other.place), other.velocity - one.velocity
    if distance > 2 * _MAX_EXPONENT * _CROWD_DISTANCE**2:
        return
    lasting_gap = squared(one.means[1] - other.means[1])
    exponents = (
        distance * (0.5 / _COMPANION_DISTANCE**2) + lasting_gap * (0.5 / _COMPANION_SPEED**2),
        distance * (0.5 / _CROWD_DISTANCE**2) + squared(gap) * (0.5 / _CROWD_SPEED**2),
    )
    for index in range(2):
        if exponents[index] < _MAX_EXPONENT:
            weight, ratio = math.exp(-exponents[index]), one.unreliability / other.unreliability
            one.pulls[index] += gap * (weight * ratio)
            one.pull_weights[index] += weight * ratio
            other.pulls[index] -= gap * (weight / ratio)
            other.pull_weights[index] += weight / ratio


@inner_kernel
def set_features(motion: Record, flow: np.ndarray) -> None:
    """Set `features`, `direction` and `spread`, once all neighbours have been added."""
    velocity, newness = motion.velocity, _newness(motion)
    short, medium, long = motion.means[0], motion.means[1], motion.means[2]
    speed, bend = math.sqrt(squared(velocity)), short * medium.conjugate()
    features = (
        velocity,
        velocity * math.exp(-((speed / _SLOW_SPEED) ** 2)),
        velocity * ((1 - newness) * math.exp(-squared(long) * (1 / _SLOW_SPEED**2))),
        medium - velocity,
        1j * velocity * (bend.imag / (math.sqrt(squared(bend)) + 0.2)),
        motion.pulls[0] * (1 / (motion.pull_weights[0] + _COMPANION_PRIOR)),
        motion.pulls[1] * (1 / (motion.pull_weights[1] + _CROWD_PRIOR)),
        change_to_flow(flow, motion.place, velocity),
    )
    motion.direction = velocity * (1 / speed) if speed > 1e-6 else 1 + 0j
    for index in range(len(features)):
        motion.features[index] = features[index] * motion.direction.conjugate()
    unsteadiness = math.sqrt(squared(medium - velocity))
    unseen = motion.last - motion.seen
    pace = min(speed, 0.6) + max(speed - _RUNNING_SPEED, 0.0)
    motion.spread = 0.4 + pace + newness + 0.4 * unseen + 1.5 * unsteadiness


@inner_kernel
def _newness(motion: Record) -> float:
    return math.exp((motion.first - motion.last) * (1 / _NEW_SECONDS))
