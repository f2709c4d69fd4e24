"""Runs the Markov chain over one cluster's partitions (Algorithm 2)."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.mcmcda.moves import REVERSES, propose
from rgbd_tracking.tracking.mcmcda.partition import (
    BLOCKED,
    FREE,
    Partition,
    Workspace,
    energy_of,
    length_of,
    uniform,
)
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem

SHAPED = np.array([1, 1, 2, 2, 9, 5, 5, 5]) / 30
"""The probability of each move, (4.7)."""
EVEN = np.full(8, 1 / 8)


def partition_of(
    problem: AssociationProblem, rows: np.ndarray, detections: np.ndarray
) -> Partition:
    """The present chains of the targets `rows`, the established ones first, over `detections`.

    The problem comes from `with_birth_target`.
    """
    established = rows[problem.priors["born"][rows]]
    fresh = rows[
        ~problem.priors["born"][rows] & (problem.chains[rows].max(axis=1, initial=-1) >= 0)
    ]
    count, capacity = len(established) + len(fresh), len(established) + len(detections) + 1
    chains = np.full((capacity, len(problem.frames)), -1, np.int32)
    chains[:count] = problem.chains[np.concatenate([established, fresh])]
    targets = np.full(capacity, len(problem.priors) - 1)
    targets[: len(established)] = established
    owners = np.full(len(problem.detections), BLOCKED)
    owners[detections] = FREE
    holders, frames = np.nonzero(chains[:count] >= 0)
    owners[problem.frames["begin"][frames] + chains[holders, frames]] = holders
    members = np.column_stack(
        [np.searchsorted(problem.frames["end"], detections, "right"), detections]
    )
    energies = np.zeros(capacity)
    return Partition(
        chains, targets, energies, owners, members, len(established), np.array([count])
    )


@kernel
def sample(
    problem: AssociationProblem,
    state: Partition,
    work: Workspace,
    moves: np.ndarray,
    iterations: int,
    metropolis: bool,
) -> np.ndarray:
    """Advance `state`, and return the chains of the best partition that it has visited.

    Unless `metropolis`, the ratio of proposals counts only the choice of move, and a partition is
    left only for a better one, as in the report.
    """
    for row in range(state.size[0]):
        state.energies[row] = energy_of(problem, work, state.targets[row], state.chains[row])
    best, excess = state.chains[: state.size[0]].copy(), 0.0
    energies = np.zeros(2)
    for _ in range(iterations):
        move, draw = 0, uniform(work) - moves[0]
        while draw >= 0 and move < len(moves) - 1:
            move += 1
            draw -= moves[move]
        log_ratio = propose(move, problem, state, work)
        if np.isnan(log_ratio):
            continue
        change = 0.0
        for slot in range(2 if work.rows[1] >= 0 else 1):
            row = work.rows[slot]
            energies[slot] = energy_of(problem, work, state.targets[row], work.chains[slot])
            change += energies[slot] - (state.energies[row] if row < state.size[0] else 0.0)
        log_ratio = log_ratio if metropolis else 0.0
        log_ratio += math.log(moves[REVERSES[move]] / moves[move])
        if math.log(uniform(work)) < log_ratio - change and (metropolis or change < 0):
            _accept(problem, state, work, energies)
            excess += change
            if excess < -1e-9:
                best, excess = state.chains[: state.size[0]].copy(), 0.0
    return best


@inner_kernel
def _accept(
    problem: AssociationProblem, state: Partition, work: Workspace, energies: np.ndarray
) -> None:
    changed = 2 if work.rows[1] >= 0 else 1
    for slot in range(changed):
        if work.rows[slot] < state.size[0]:
            _assign(problem, state, state.chains[work.rows[slot]], FREE)
    for slot in range(changed):
        _write(problem, state, work.rows[slot], work.chains[slot], energies[slot])
        state.size[0] = max(state.size[0], work.rows[slot] + 1)
    row = work.rows[changed - 1]
    if row >= state.established and not length_of(state.chains[row]):
        state.size[0] -= 1
        _write(problem, state, row, state.chains[state.size[0]], state.energies[state.size[0]])


@inner_kernel
def _write(
    problem: AssociationProblem, state: Partition, row: int, chain: np.ndarray, energy: float
) -> None:
    for index in range(len(chain)):
        state.chains[row, index] = chain[index]
    state.energies[row] = energy
    _assign(problem, state, chain, row)


@inner_kernel
def _assign(problem: AssociationProblem, state: Partition, chain: np.ndarray, owner: int) -> None:
    for index in range(len(chain)):
        if chain[index] >= 0:
            state.owners[problem.frames[index].begin + chain[index]] = owner
