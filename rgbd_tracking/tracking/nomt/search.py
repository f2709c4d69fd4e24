"""The beliefs along the present chains, so that an edit is evaluated only from where it begins."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    follow,
    mismatch,
    total_energy,
)


class Search(NamedTuple):
    """The state of the search for edits.

    Index [m, f] is target m just before frame f. The last column is after the last frame.
    """

    problem: AssociationProblem
    hypotheses: Hypotheses
    beliefs: np.ndarray
    onward: np.ndarray
    """The energy just after the next detection, or the total if there is none."""
    mismatches: np.ndarray
    """The appearance cost still to come, which an edit might save."""
    work: np.ndarray
    """Scratch: two beliefs."""
    edits: np.ndarray
    """Scratch: two chains."""


def new_search(problem: AssociationProblem, hypotheses: Hypotheses) -> Search:
    """Allocate the arrays that `follow_chains` fills."""
    count, length = problem.chains.shape
    shape = count, length + 1
    along_chains = np.empty(shape, BELIEF), np.empty(shape), np.zeros(shape)
    scratch = np.empty(2, BELIEF), np.empty((2, length), np.int32)
    return Search(problem, hypotheses, *along_chains, *scratch)


@kernel
def follow_chains(search: Search, start: int) -> None:
    """Follow each chain anew from frame `start`, and make it its target's hypothesis 0."""
    problem, hypotheses = search.problem, search.hypotheses
    count, length = problem.chains.shape
    beliefs, onward, mismatches = search.beliefs, search.onward, search.mismatches
    for target in range(count):
        chain, beliefs[target, 0] = problem.chains[target], problem.priors[target]
        for index in range(start, length):
            beliefs[target, index + 1] = beliefs[target, index]
            follow(problem, target, beliefs[target, index + 1], chain, index, index + 1)
        onward[target, length] = total_energy(beliefs[target, length])
        hypotheses.energies[target, 0] = onward[target, length]
        for index in range(length - 1, -1, -1):
            frame, member = problem.frames[index], chain[index]
            hypotheses.chains[target, 0, index] = member
            onward[target, index] = onward[target, index + 1]
            mismatches[target, index] = mismatches[target, index + 1]
            if member >= 0:
                onward[target, index] = beliefs[target, index + 1].energy
                mismatches[target, index] += mismatch(problem, target, frame, frame.begin + member)


@inner_kernel
def begin_edit(search: Search, slot: int, target: int, index: int, stop: int) -> float:
    """Follow `search.edits[slot]` from `index` to `stop`. Returns what it has cost the target."""
    search.work[slot] = search.beliefs[target, index]
    return resume_edit(search, slot, target, index, stop)


@inner_kernel
def resume_edit(search: Search, slot: int, target: int, index: int, stop: int) -> float:
    """Like `begin_edit`, for an edit that has been followed as far as `index`."""
    energy = follow(search.problem, target, search.work[slot], search.edits[slot], index, stop)
    return energy - total_energy(search.beliefs[target, stop])


@inner_kernel
def after_detections(chain: np.ndarray, index: int, count: int) -> int:
    """The frame that follows the `count` next detections from `index` on, or the chain's length."""
    while index < len(chain) and count:
        count -= chain[index] >= 0
        index += 1
    return index
