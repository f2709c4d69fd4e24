"""Which detections a chain could take, and what a chain is worth as a new target."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking import imm
from rgbd_tracking.tracking.gating import gate
from rgbd_tracking.tracking.motion import Record, squared_distance
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    EnergyModel,
    follow,
    open_spots,
)
from rgbd_tracking.tracking.windowed.window import splice

_GATE_DEVIATIONS = 4.0


@kernel
def find_owners(scene: AssociationProblem) -> np.ndarray:
    """For each detection, the target whose chain holds it, or -1."""
    owners = np.full(len(scene.detections), -1)
    for target in range(len(scene.chains)):
        for index in range(len(scene.frames)):
            if scene.chains[target, index] >= 0:
                owners[scene.frames[index].begin + scene.chains[target, index]] = target
    return owners


@inner_kernel
def gate_ahead(
    belief: Record, frame: Record, detections: np.ndarray, model: EnergyModel, found: np.ndarray
) -> int:
    """Put in `found` the detections of `frame` that `belief` could reach, and return how many."""
    gap, ahead, motion = frame.stamp - belief.seen, belief.ahead, model.motion
    imm.predict(ahead, belief.modes, gap, motion)
    spread = math.sqrt(ahead.agile.position_variance + motion.noise_variance)
    radius = min(spread, model.max_speed * gap / 2 + 2 * math.sqrt(motion.noise_variance))
    radius *= _GATE_DEVIATIONS
    radius += math.sqrt(squared_distance(ahead.agile, ahead.steady, motion.dimensions)) / 2
    return gate(detections, frame.begin, frame.end, ahead.agile, radius, motion.dimensions, found)


def with_stranger(scene: AssociationProblem) -> AssociationProblem:
    """The scene with one more target, last, who has no past and stands for any new one."""
    spots = open_spots((1, len(scene.frames)), scene.model.exit_rate)
    return scene._replace(
        anchors=splice(scene.anchors, len(scene.anchors), np.zeros(1, BELIEF)),
        spots=splice(scene.spots, len(scene.spots), spots),
        references=np.vstack([scene.references, scene.references[-1:]]),
    )


@kernel
def birth_energies(scene: AssociationProblem, chains: np.ndarray) -> np.ndarray:
    """(T,): each chain's energy as the stranger of a scene `with_stranger`. Below 0 is likely."""
    energies, beliefs = np.empty(len(chains)), np.empty(1, BELIEF)
    stranger = len(scene.anchors) - 1
    for row in range(len(chains)):
        beliefs[0] = scene.anchors[stranger]
        energies[row] = follow(scene, stranger, beliefs[0], chains[row], 0, len(scene.frames))
    return energies
