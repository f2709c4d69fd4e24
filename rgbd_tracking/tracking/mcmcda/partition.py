"""The state of the chain: a partition of one cluster's detections into tracks and false alarms."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking.gating import MAX_GATED
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    follow,
    miss_at,
    observe,
    step_energy,
    total_energy,
)

FREE, BLOCKED = -1, -2
"""The owner of a false alarm, and of a detection that this cluster may not touch."""
_TEMPERING = 0.7
"""Flattens the proposals, so that unlikely continuations are still tried."""
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class Partition(NamedTuple):
    """Rows below `established` continue a target with final rows. Only those may be empty."""

    chains: np.ndarray
    targets: np.ndarray
    """Each row's target in the problem: the birth target, for a row that is not established."""
    energies: np.ndarray
    owners: np.ndarray
    """Each detection's row, FREE or BLOCKED."""
    members: np.ndarray
    """(n, 2): the frame and the index of each of the cluster's detections."""
    established: int
    size: np.ndarray
    """(1,): how many rows are in use."""


class Workspace(NamedTuple):
    """A proposal, which replaces up to two rows, and scratch space."""

    rows: np.ndarray
    """(2,): -1 for none, or `size` for a new one."""
    chains: np.ndarray
    beliefs: np.ndarray
    found: np.ndarray
    weights: np.ndarray
    random: np.ndarray
    """(1,) uint64: the generator's state."""

    @classmethod
    def of(cls, length: int, seed: int) -> "Workspace":
        """For a window of `length` frames."""
        proposal = np.empty(2, np.int64), np.empty((2, length), np.int32)
        scratch = np.empty(2, BELIEF), np.empty(MAX_GATED, np.int64), np.empty(MAX_GATED)
        return cls(*proposal, *scratch, np.array([seed], np.uint64))


@inner_kernel
def uniform(work: Workspace) -> float:
    """From 0 to 1, by Knuth's 64-bit linear congruential generator."""
    work.random[0] = work.random[0] * _MULTIPLIER + _INCREMENT
    return (work.random[0] >> np.uint64(11)) * 2.0**-53


@inner_kernel
def pick(work: Workspace, count: int) -> int:
    """One of 0 to `count` - 1."""
    return int(uniform(work) * count)


@inner_kernel
def length_of(chain: np.ndarray) -> int:
    """How many detections it has."""
    count = 0
    for member in chain:
        count += member >= 0
    return count


@inner_kernel
def after(chain: np.ndarray, count: int) -> int:
    """The frame that follows the chain's first `count` detections."""
    index = 0
    while count > 0:
        count -= chain[index] >= 0
        index += 1
    return index


@inner_kernel
def energy_of(
    problem: AssociationProblem, work: Workspace, target: int, chain: np.ndarray
) -> float:
    """Minus the chain's factor in the log posterior."""
    work.beliefs[0] = problem.priors[target]
    return follow(problem, target, work.beliefs[0], chain, 0, len(chain))


@inner_kernel
def grow(
    problem: AssociationProblem,
    state: Partition,
    work: Workspace,
    row: int,
    chain: np.ndarray,
    start: int,
    drawing: bool,
) -> float:
    """The log probability of proposing `chain` from frame `start` on; if `drawing`, draw it first.

    Each frame gives a miss, or a detection that is free or `row`'s own, by its likelihood.
    """
    model, target = problem.model, state.targets[row]
    belief, missed = work.beliefs[0], work.beliefs[1]
    work.beliefs[0] = problem.priors[target]
    follow(problem, target, belief, chain, 0, start)
    log_probability = 0.0
    for index in range(start, len(chain)):
        frame = problem.frames[index]
        work.beliefs[1] = work.beliefs[0]
        miss_at(missed, frame, problem.contexts[target, index], model)
        total = weight = math.exp(_TEMPERING * (belief.energy - total_energy(missed))) + 1e-30
        count = gate_ahead(belief, frame, problem.detections, model, work.found)
        for slot in range(count):
            detection, work.weights[slot] = work.found[slot], 0.0
            if state.owners[detection] == FREE or state.owners[detection] == row:
                energy = step_energy(belief, frame, problem.detections[detection], model)
                work.weights[slot] = math.exp(-_TEMPERING * energy)
                total += work.weights[slot]
        draw = uniform(work) * total if drawing else np.inf
        chain[index] = -1 if drawing else chain[index]
        weight = weight if chain[index] < 0 else 0.0
        for slot in range(count):
            if 0 <= draw < work.weights[slot]:
                chain[index] = work.found[slot] - frame.begin
            if chain[index] == work.found[slot] - frame.begin:
                weight = work.weights[slot]
            draw -= work.weights[slot]
        if weight == 0:
            return -np.inf
        log_probability += math.log(weight / total)
        if chain[index] < 0:
            work.beliefs[0] = work.beliefs[1]
        else:
            observe(belief, frame, problem.detections[frame.begin + chain[index]], model)
    return log_probability
