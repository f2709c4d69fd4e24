import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from support.crfs import energy_of, least_energy, random_crf

from rgbd_tracking.tracking.nomt.junction_tree import solve


@given(st.integers(0, 10**6), st.integers(0, 7), st.floats(0, 1))
def test_the_map_is_that_of_brute_force(seed, variables, density):
    crf = random_crf(seed, variables, density)
    solution = solve(crf, 10**6)
    assert solution.exact.all()
    assert energy_of(crf, solution.states) == pytest.approx(least_energy(crf))


@pytest.mark.parametrize("seed", range(12))
def test_the_map_is_that_of_pgmpy(seed):
    pytest.importorskip("pgmpy")
    from support import pgmpy_solver

    crf = random_crf(seed, 14, 0.2)
    ours, theirs = solve(crf, 10**5), pgmpy_solver.solve(crf, 10**5)
    assert ours.exact.all()
    assert ours.states.tolist() == theirs.states.tolist()


def test_components_are_those_of_scipy():
    crf = random_crf(3, 60, 0.03)
    free = crf.sizes > 1
    edges = crf.edges[free[crf.edges[:, 0]] & free[crf.edges[:, 1]]]
    graph = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(60, 60))
    expected = connected_components(graph, directed=False)[1][free]
    found = solve(crf, 10**5).components[free]
    assert ((found[:, None] == found) == (expected[:, None] == expected)).all()


def test_a_long_chain_is_exact():
    crf = random_crf(1, 300, 0, pairs=list(itertools.pairwise(range(300))))
    best = crf.unary[0, : crf.sizes[0]]
    for first, second, start in crf.edges:
        shape = crf.sizes[first], crf.sizes[second]
        table = crf.pairwise[start : start + np.prod(shape)].reshape(shape)
        best = (best[:, None] + table).min(axis=0) + crf.unary[second, : shape[1]]
    assert energy_of(crf, solve(crf, 16).states) == pytest.approx(best.min())


@given(st.integers(0, 10**6))
def test_a_component_too_wide_is_flagged_and_no_worse_than_where_it_began(seed):
    crf = random_crf(seed, 40, 0.7)
    solution = solve(crf, 64)
    assert not solution.exact.all()
    assert energy_of(crf, solution.states) <= energy_of(crf, np.zeros(40, int))
