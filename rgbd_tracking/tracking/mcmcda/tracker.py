"""Online, multi-scan MCMCDA."""

import math
from collections import Counter

import numpy as np

from rgbd_tracking.tracking.mcmcda.parameters import McmcdaParameters
from rgbd_tracking.tracking.mcmcda.partition import Workspace
from rgbd_tracking.tracking.mcmcda.pruning import bonded_targets, clusters_of
from rgbd_tracking.tracking.mcmcda.sampler import EVEN, SHAPED, partition_of, sample
from rgbd_tracking.tracking.smp.matching import extend_by_marriage
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.candidates import (
    birth_energies,
    find_owners,
    with_birth_target,
)
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.tracker import WindowedTracker
from rgbd_tracking.tracking.windowed.window import Window

_NOMINAL_TARGETS = 8
_OPENING_FRAMES = 3
"""While the window is this short, everyone is yet to be born, and all moves are equally likely."""


class McmcdaTracker(WindowedTracker):
    """Searches the partitions of the whole window at random, from the last frame's best."""

    def _new_association(self) -> Association:
        return SampledAssociation(self._own, self.counters)


class SampledAssociation(Association):
    """The Markov chain starts with the new frame assigned by stable marriage."""

    def __init__(self, parameters: McmcdaParameters, counters: Counter[str]) -> None:
        self._parameters, self._counters = parameters, counters
        self._random = np.random.default_rng(parameters.seed)

    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        parameters, owners = self._parameters, find_owners(problem)
        births = [np.zeros((0, len(window)), np.int32)]
        if not len(owners):
            return births[0]
        extend_by_marriage(problem, index, owners)
        sure = bonded_targets(problem, parameters.bonds)
        of_detections, of_targets = clusters_of(problem, owners, parameters.cluster_distance)
        of_detections[np.append(sure, False)[owners]] = of_targets[sure] = -1
        if sure.any():
            self._counters["bonded_tracks"] += int(sure.sum())
        problem = with_birth_target(problem)
        work = Workspace.of(len(window), int(self._random.integers(2**63)))
        moves = SHAPED if parameters.shaped and len(window) > _OPENING_FRAMES else EVEN
        each = parameters.iterations / min(len(owners), _NOMINAL_TARGETS * len(window))
        metropolis = parameters.variant == "metropolis"
        for cluster in np.unique(of_detections[of_detections >= 0]):
            rows = np.flatnonzero(of_targets == cluster)
            state = partition_of(problem, rows, np.flatnonzero(of_detections == cluster))
            iterations = math.ceil(each * len(state.members))
            best = sample(problem, state, work, moves, iterations, metropolis)
            problem.chains[rows] = -1
            problem.chains[state.targets[: state.established]] = best[: state.established]
            births.append(best[state.established :])
        chains = np.concatenate(births)
        return chains[birth_energies(problem, chains) < 0]
