"""The detections that a chain could take, and a chain's energy as a new target."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking import kalman, motion
from rgbd_tracking.tracking.gating import gate, squared_distance
from rgbd_tracking.tracking.kalman import Record
from rgbd_tracking.tracking.motion import AGILE, STEADY
from rgbd_tracking.tracking.rows import splice
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    EnergyModel,
    default_contexts,
    follow,
)

_GATE_DEVIATIONS = 4.0


@kernel
def find_owners(problem: AssociationProblem) -> np.ndarray:
    """For each detection, the target whose chain holds it, or -1."""
    owners = np.full(len(problem.detections), -1)
    for target in range(len(problem.chains)):
        for index in range(len(problem.frames)):
            if problem.chains[target, index] >= 0:
                owners[problem.frames[index].begin + problem.chains[target, index]] = target
    return owners


@inner_kernel
def gate_ahead(
    belief: Record, frame: Record, detections: np.ndarray, model: EnergyModel, found: np.ndarray
) -> int:
    """Put in `found` the detections of `frame` that `belief` could reach, and return how many."""
    gap, noise = frame.stamp - belief.seen, model.motion.noise_variance
    motion.predict(belief.predicted, belief.filtered, gap, model.motion)
    modes, dimensions = belief.predicted.modes, model.motion.dimensions
    agile, steady = kalman.position(modes[AGILE]), kalman.position(modes[STEADY])
    spread = math.sqrt(modes[AGILE].covariance[0, 0] + noise)
    radius = _GATE_DEVIATIONS * min(spread, model.max_speed * gap / 2 + 2 * math.sqrt(noise))
    radius += math.sqrt(squared_distance(agile, steady, dimensions)) / 2
    return gate(detections, frame, agile, radius, dimensions, found)


def with_birth_target(problem: AssociationProblem) -> AssociationProblem:
    """The problem with one more target, last, which has no past and stands for any new one."""
    contexts = default_contexts((1, len(problem.frames)), problem.model.exit_rate)
    return problem._replace(
        priors=splice(problem.priors, len(problem.priors), np.zeros(1, BELIEF)),
        contexts=splice(problem.contexts, len(problem.contexts), contexts),
        references=np.vstack([problem.references, problem.references[-1:]]),
    )


@kernel
def birth_energies(problem: AssociationProblem, chains: np.ndarray) -> np.ndarray:
    """(T,) energies of (T, F) chains as new targets. Below 0, a person is likelier than clutter.

    The problem comes from `with_birth_target`.
    """
    energies, beliefs = np.empty(len(chains)), np.empty(1, BELIEF)
    newborn = len(problem.priors) - 1
    for row in range(len(chains)):
        beliefs[0] = problem.priors[newborn]
        energies[row] = follow(problem, newborn, beliefs[0], chains[row], 0, len(problem.frames))
    return energies
