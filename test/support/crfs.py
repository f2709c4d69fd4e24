"""Random CRFs, and their energy computed the plain way."""

import itertools

import numpy as np

from rgbd_tracking.tracking.nomt.crf import Crf


def random_crf(seed, variables, density, max_states=4, pairs=None):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, max_states + 1, variables)
    if pairs is None:
        pairs = [p for p in itertools.combinations(range(variables), 2) if rng.random() < density]
    edges, tables, end = [], [np.zeros(0)], 0
    for first, second in pairs:
        table = rng.uniform(0, 3, (sizes[first], sizes[second]))
        table[rng.random(table.shape) < 0.3] = np.inf
        table[0, 0] = 0
        edges.append((first, second, end))
        tables.append(table.ravel())
        end += table.size
    unary = rng.normal(0, 4, (variables, max_states))
    return Crf(sizes, unary, np.array(edges, np.int64).reshape(-1, 3), np.concatenate(tables))


def energy_of(crf, states):
    total = sum(crf.unary[variable, state] for variable, state in enumerate(states))
    for first, second, start in crf.edges:
        total += crf.pairwise[start + states[first] * crf.sizes[second] + states[second]]
    return total


def least_energy(crf):
    return min(energy_of(crf, states) for states in itertools.product(*map(range, crf.sizes)))
