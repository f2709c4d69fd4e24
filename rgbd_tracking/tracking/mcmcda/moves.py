"""The eight moves. Each writes a proposal, and returns log q(reverse) - log q(forward).

It returns `IMPOSSIBLE` if it does not apply. The choice of the move itself is not in that ratio.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.tracking.gating import gate, squared_distance
from rgbd_tracking.tracking.kalman import position
from rgbd_tracking.tracking.mcmcda.partition import (
    FREE,
    Partition,
    Workspace,
    after,
    grow,
    length_of,
    pick,
)
from rgbd_tracking.tracking.motion import AGILE
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem

BIRTH, DEATH, SPLIT, MERGE, EXTENSION, REDUCTION, SWITCH, UPDATE = range(8)
REVERSES = DEATH, BIRTH, MERGE, SPLIT, REDUCTION, EXTENSION, SWITCH, UPDATE
IMPOSSIBLE = np.nan


@inner_kernel
def propose(move: int, problem: AssociationProblem, state: Partition, work: Workspace) -> float:
    """Try one move on a track that is drawn uniformly."""
    work.rows[1] = -1
    if move == BIRTH:
        return _birth(problem, state, work)
    if not state.size[0]:
        return IMPOSSIBLE
    row = work.rows[0] = pick(work, state.size[0])
    _copy(work.chains[0], state.chains[row], 0)
    if move == DEATH:
        return _death(problem, state, work, row)
    if move in (SPLIT, REDUCTION):
        return _cut(problem, state, work, row, move == SPLIT)
    if move == MERGE:
        return _merge(problem, state, work, row)
    if move == EXTENSION:
        return _extension(problem, state, work, row)
    if move == SWITCH:
        return _switch(problem, state, work, row)
    return _update(problem, state, work, row)


@inner_kernel
def _copy(chain: np.ndarray, source: np.ndarray, start: int) -> None:
    for index in range(start, len(chain)):
        chain[index] = source[index]


@inner_kernel
def _clear(chain: np.ndarray, start: int, stop: int) -> None:
    for index in range(start, stop):
        chain[index] = -1


@inner_kernel
def _free_members(state: Partition, wanted: int) -> int:
    """The place among the members of the `wanted`th free one; if that is -1, how many there are."""
    count = 0
    for place in range(len(state.members)):
        if state.owners[state.members[place, 1]] == FREE:
            if count == wanted:
                return place
            count += 1
    return count


@inner_kernel
def _birth(problem: AssociationProblem, state: Partition, work: Workspace) -> float:
    free, row, chain = _free_members(state, -1), state.size[0], work.chains[0]
    if not free:
        return IMPOSSIBLE
    place = _free_members(state, pick(work, free))
    index, work.rows[0] = state.members[place, 0], row
    _clear(chain, 0, len(chain))
    chain[index] = state.members[place, 1] - problem.frames[index].begin
    return math.log(free / (row + 1)) - grow(problem, state, work, row, chain, index + 1, True)


@inner_kernel
def _death(problem: AssociationProblem, state: Partition, work: Workspace, row: int) -> float:
    if row < state.established:
        return IMPOSSIBLE
    chain = state.chains[row]
    _clear(work.chains[0], 0, len(chain))
    free = _free_members(state, -1) + length_of(chain)
    back = grow(problem, state, work, row, chain, after(chain, 1), False)
    return math.log(state.size[0] / free) + back


@inner_kernel
def _cut(
    problem: AssociationProblem, state: Partition, work: Workspace, row: int, splitting: bool
) -> float:
    """The tail becomes a track of its own, or false alarms."""
    chain, head, least = state.chains[row], work.chains[0], int(row >= state.established)
    cuts, count = length_of(chain) - least, state.size[0]
    if cuts < 1:
        return IMPOSSIBLE
    start = after(chain, least + pick(work, cuts))
    _clear(head, start, len(chain))
    if not splitting:
        return math.log(cuts) + grow(problem, state, work, row, chain, start, False)
    work.rows[1] = count
    _clear(work.chains[1], 0, start)
    _copy(work.chains[1], chain, start)
    if not _linkable(problem, state.targets[row], head, work.chains[1]):
        return IMPOSSIBLE
    return math.log(count * cuts / ((count + 1) * (_successors(problem, state, row, head, -1) + 1)))


@inner_kernel
def _linkable(problem: AssociationProblem, target: int, head: np.ndarray, tail: np.ndarray) -> bool:
    """Whether `tail` starts after `head` ends, and within reach at the greatest speed."""
    first, last = after(tail, 1) - 1, after(head, length_of(head)) - 1
    if first <= last:
        return False
    model, prior = problem.model, problem.priors[target]
    start = problem.detections[problem.frames[first].begin + tail[first]]
    if last < 0:
        gap = start.stamp - prior.seen
        last_seen = position(prior.filtered.modes[AGILE])
        square = squared_distance(last_seen, start, model.motion.dimensions)
    else:
        end = problem.detections[problem.frames[last].begin + head[last]]
        gap, square = start.stamp - end.stamp, squared_distance(end, start, model.motion.dimensions)
    return square < (model.max_speed * gap + 6 * math.sqrt(model.motion.noise_variance)) ** 2


@inner_kernel
def _successors(
    problem: AssociationProblem, state: Partition, row: int, head: np.ndarray, wanted: int
) -> int:
    """The `wanted`th other row that could continue `head`; if that is -1, how many there are."""
    count = 0
    for other in range(state.established, state.size[0]):
        if other != row and _linkable(problem, state.targets[row], head, state.chains[other]):
            if count == wanted:
                return other
            count += 1
    return count


@inner_kernel
def _merge(problem: AssociationProblem, state: Partition, work: Workspace, row: int) -> float:
    head, count = state.chains[row], state.size[0]
    options = _successors(problem, state, row, head, -1)
    if not options:
        return IMPOSSIBLE
    other = work.rows[1] = _successors(problem, state, row, head, pick(work, options))
    _copy(work.chains[0], state.chains[other], after(head, length_of(head)))
    _clear(work.chains[1], 0, len(head))
    cuts = length_of(work.chains[0]) - int(row >= state.established)
    return math.log(count * options / ((count - 1) * cuts))


@inner_kernel
def _extension(problem: AssociationProblem, state: Partition, work: Workspace, row: int) -> float:
    chain, length = work.chains[0], length_of(work.chains[0])
    if chain[-1] >= 0:
        return IMPOSSIBLE
    forth = grow(problem, state, work, row, chain, after(chain, length), True)
    if length_of(chain) == length:
        return IMPOSSIBLE
    return -math.log(length_of(chain) - int(row >= state.established)) - forth


@inner_kernel
def _update(problem: AssociationProblem, state: Partition, work: Workspace, row: int) -> float:
    chain = state.chains[row]
    first = after(chain, int(row >= state.established))
    if first == len(chain):
        return IMPOSSIBLE
    start = _recent_frame(work, first, len(chain))
    forth = grow(problem, state, work, row, work.chains[0], start, True)
    for index in range(start, len(chain)):
        if chain[index] != work.chains[0, index]:
            return grow(problem, state, work, row, chain, start, False) - forth
    return IMPOSSIBLE


@inner_kernel
def _recent_frame(work: Workspace, first: int, stop: int) -> int:
    """The later of two uniform draws, as the newest frames are the least certain."""
    return first + max(pick(work, stop - first), pick(work, stop - first))


@inner_kernel
def _switch(problem: AssociationProblem, state: Partition, work: Workspace, row: int) -> float:
    """Swap tails, with any track or with one that is near. Either choice is its own reverse."""
    frames, model, log_ratio = problem.frames, problem.model, 0.0
    start = _recent_frame(work, 0, len(frames))
    other, frame = pick(work, state.size[0]), frames[start]
    if pick(work, 2):
        if state.chains[row, start] < 0:
            return IMPOSSIBLE
        own, dimensions = frame.begin + state.chains[row, start], model.motion.dimensions
        reach = model.max_speed * min(frame.elapsed, 1.0) + 6 * model.motion.noise_variance**0.5
        points, found = problem.detections, work.found
        forth = gate(points, frame, points[own], reach, dimensions, found)
        near = found[pick(work, forth)]
        back = gate(points, frame, points[near], reach, dimensions, found)
        other, log_ratio = state.owners[near], math.log(forth / max(back, 1))
    if other < 0 or other == row:
        return IMPOSSIBLE
    work.rows[1] = other
    _copy(work.chains[1], state.chains[other], 0)
    _copy(work.chains[0], state.chains[other], start)
    _copy(work.chains[1], state.chains[row], start)
    for slot in range(2):
        if work.rows[slot] >= state.established and not length_of(work.chains[slot]):
            return IMPOSSIBLE
    return log_ratio
