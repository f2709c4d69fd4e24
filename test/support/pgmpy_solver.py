"""The same MAP by pgmpy's junction tree: slow, and independent of our own."""

import numpy as np
from pgmpy.factors.discrete import DiscreteFactor
from pgmpy.inference import BeliefPropagation
from pgmpy.models import DiscreteMarkovNetwork

from rgbd_tracking.tracking.nomt.crf import Crf
from rgbd_tracking.tracking.nomt.junction_tree import Solution
from rgbd_tracking.tracking.nomt.junction_tree import solve as _own_solve

_MAX_EXPONENT = 300.0
"""Energies are scaled into this range, so that a product of potentials cannot underflow."""


def solve(crf: Crf, max_table: int) -> Solution:
    """Like `junction_tree.solve`, which still finds the components and takes those too wide."""
    solution = _own_solve(crf, max_table)
    for component in np.flatnonzero(solution.exact):
        members = np.flatnonzero(solution.components == component)
        solution.states[members] = _most_probable(_energy_tables(crf, members), members.tolist())
    return solution


def _energy_tables(crf: Crf, members: np.ndarray) -> dict[tuple[int, ...], np.ndarray]:
    """The component's energies, by the variables that they depend on."""
    tables: dict[tuple[int, ...], np.ndarray] = {
        (variable,): crf.unary[variable, : crf.sizes[variable]].copy()
        for variable in members.tolist()
    }
    for first, second, start in crf.edges[np.isin(crf.edges[:, :2], members).any(axis=1)].tolist():
        shape = crf.sizes[first], crf.sizes[second]
        table = crf.pairwise[start : start + shape[0] * shape[1]].reshape(shape)
        if shape[0] == 1:
            tables[second,] += table[0]
        elif shape[1] == 1:
            tables[first,] += table[:, 0]
        else:
            tables[first, second] = table
    return tables


def _most_probable(tables: dict[tuple[int, ...], np.ndarray], members: list[int]) -> list[int]:
    if len(members) == 1:
        return [int(tables[members[0],].argmin())]
    spread = sum(np.ptp(table[np.isfinite(table)]) for table in tables.values())
    temperature = max(spread / _MAX_EXPONENT, 1.0)
    network = DiscreteMarkovNetwork([scope for scope in tables if len(scope) == 2])
    for scope, table in tables.items():
        potentials = np.exp((table.min() - table) / temperature)
        network.add_factors(DiscreteFactor(list(scope), table.shape, potentials))
    inference = BeliefPropagation(network)
    with np.errstate(invalid="ignore"):  # pgmpy divides 0 by 0 at forbidden states, and means 0.
        inference.max_calibrate()
    states = _read_states(inference.get_clique_beliefs())
    return [states[variable] for variable in members]


def _read_states(beliefs: dict[tuple[int, ...], DiscreteFactor]) -> dict[int, int]:
    """Maximise each clique given those before it, so that ties are broken consistently."""
    states: dict[int, int] = {}
    waiting = list(beliefs.values())
    while waiting:
        # Taking the clique with the most decided variables walks a junction tree.
        shared = [sum(variable in states for variable in belief.variables) for belief in waiting]
        belief = waiting.pop(shared.index(max(shared)))
        free = [variable for variable in belief.variables if variable not in states]
        values = belief.values[tuple(states.get(name, slice(None)) for name in belief.variables)]
        if free:
            best = np.unravel_index(values.argmax(), values.shape)
            states.update(zip(free, map(int, best), strict=True))
    return states
