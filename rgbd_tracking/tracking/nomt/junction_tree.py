"""Exact MAP by min-sum on a junction tree, one connected component at a time (§3.4, §3.5).

Eliminating the variables, smallest clique first, triangulates the graph. Each variable with its
neighbours at that moment (its separator) is a clique, whose parent is the clique of the first of
those neighbours to go. Messages pass from leaves to root, and the best states are read back down.

Where a clique would pass `max_table` entries, the busiest variable is instead pinned to the state
that a greedy search gives it, and the rest is solved exactly around it.
"""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.nomt.crf import Crf

_MAX_COMPONENT = 2048
"""A larger component gets the greedy search alone."""
_MAX_SEPARATOR = 24
_GREEDY_SWEEPS = 3


class Solution(NamedTuple):
    """A state for each variable of a CRF."""

    states: np.ndarray
    components: np.ndarray
    """Each variable's component; -1 for one with a single state, which connects nothing."""
    exact: np.ndarray
    """For each component: false if it was too wide and took the fallback."""


class _Graph(NamedTuple):
    """Variable v has the rows `links[starts[v]:starts[v + 1]]`: other, table, strides."""

    starts: np.ndarray
    links: np.ndarray


class _Tree(NamedTuple):
    """Cliques in order of elimination. Separators hold variables of the CRF."""

    variables: np.ndarray
    separators: np.ndarray
    widths: np.ndarray


@kernel
def solve(crf: Crf, max_table: int) -> Solution:
    """The states of least energy; for a component that is too wide, feasible and good ones."""
    count = len(crf.sizes)
    graph = _link(crf)
    states, components = np.zeros(count, np.int64), np.full(count, -1)
    exact = np.ones(count, np.bool_)
    queue, places = np.empty(count, np.int64), np.full(count, -1)
    component_count = 0
    for root in range(count):
        if components[root] >= 0 or crf.sizes[root] == 1:
            continue
        members = queue[: _flood(crf, graph, root, component_count, components, queue)]
        if len(members) == 1:
            _improve(crf, graph, members, states)
        elif len(members) > _MAX_COMPONENT:
            exact[component_count] = False
            _improve(crf, graph, members, states)
        else:
            tree = _triangulate(crf, graph, members, places, max_table)
            exact[component_count] = len(tree.variables) == len(members)
            if not exact[component_count]:
                _improve(crf, graph, members, states)
            _min_sum(crf, graph, tree, places, states)
            if not exact[component_count]:
                _improve(crf, graph, members, states)
        component_count += 1
    return Solution(states, components, exact[:component_count])


@kernel
def _link(crf: Crf) -> _Graph:
    starts = np.zeros(len(crf.sizes) + 2, np.int64)
    for edge in range(len(crf.edges)):
        starts[crf.edges[edge, 0] + 2] += 1
        starts[crf.edges[edge, 1] + 2] += 1
    for variable in range(1, len(starts)):
        starts[variable] += starts[variable - 1]
    links = np.empty((2 * len(crf.edges), 4), np.int64)
    for edge in range(len(crf.edges)):
        for side in range(2):
            row = starts[crf.edges[edge, side] + 1]
            starts[crf.edges[edge, side] + 1] += 1
            links[row, 0], links[row, 1] = crf.edges[edge, 1 - side], crf.edges[edge, 2]
            links[row, 2 + side], links[row, 3 - side] = crf.sizes[crf.edges[edge, 1]], 1
    return _Graph(starts, links)


@inner_kernel
def _flood(
    crf: Crf, graph: _Graph, root: int, label: int, components: np.ndarray, queue: np.ndarray
) -> int:
    """Label the component of `root`, list it in `queue` and return its size (Algorithm 4)."""
    queue[0], components[root] = root, label
    done, size = 0, 1
    while done < size:
        for row in range(graph.starts[queue[done]], graph.starts[queue[done] + 1]):
            other = graph.links[row, 0]
            if components[other] < 0 and crf.sizes[other] > 1:
                queue[size], components[other] = other, label
                size += 1
        done += 1
    return size


@inner_kernel
def _improve(crf: Crf, graph: _Graph, members: np.ndarray, states: np.ndarray) -> None:
    """Move one variable at a time to its best state, given the others."""
    for _ in range(_GREEDY_SWEEPS):
        for variable in members:
            lowest = np.inf
            for state in range(crf.sizes[variable]):
                energy = crf.unary[variable, state]
                for row in range(graph.starts[variable], graph.starts[variable + 1]):
                    entry = graph.links[row, 1] + state * graph.links[row, 2]
                    entry += states[graph.links[row, 0]] * graph.links[row, 3]
                    energy += crf.pairwise[entry]
                if energy < lowest:
                    lowest, states[variable] = energy, state


@kernel
def _triangulate(
    crf: Crf, graph: _Graph, members: np.ndarray, places: np.ndarray, max_table: int
) -> _Tree:
    """Build the cliques, and set `places` to each variable's clique, or -1 if it is pinned."""
    count = len(members)
    joined = np.zeros((count, count), np.bool_)
    log_sizes, weights = np.empty(count), np.empty(count)
    for node in range(count):
        places[members[node]] = node
        weights[node] = log_sizes[node] = math.log(crf.sizes[members[node]])
    for node in range(count):
        for row in range(graph.starts[members[node]], graph.starts[members[node] + 1]):
            other = places[graph.links[row, 0]]
            if other >= 0 and not joined[node, other]:
                joined[node, other] = True
                weights[node] += log_sizes[other]
    variables, widths = np.empty(count, np.int64), np.zeros(count, np.int64)
    separators, around = np.empty((count, _MAX_SEPARATOR), np.int64), np.empty(count, np.int64)
    gone, clique_count = np.zeros(count, np.bool_), 0
    limit = min(math.log(max_table), _MAX_SEPARATOR * math.log(2)) + 1e-9
    for _ in range(count):
        lightest = heaviest = -1
        for node in range(count):
            if not gone[node]:
                lightest = node if lightest < 0 or weights[node] < weights[lightest] else lightest
                heaviest = node if heaviest < 0 or weights[node] > weights[heaviest] else heaviest
        pinned = weights[lightest] > limit
        chosen = heaviest if pinned else lightest
        gone[chosen], width = True, 0
        for node in range(count):
            if joined[chosen, node] and not gone[node]:
                weights[node] -= log_sizes[chosen]
                around[width] = node
                width += 1
        places[members[chosen]] = -1 if pinned else clique_count
        if pinned:
            continue
        variables[clique_count], widths[clique_count] = members[chosen], width
        for slot in range(width):
            node = around[slot]
            separators[clique_count, slot] = members[node]
            for other in around[:width]:
                if other != node and not joined[node, other]:
                    joined[node, other] = True
                    weights[node] += log_sizes[other]
        clique_count += 1
    return _Tree(variables[:clique_count], separators, widths)


@kernel
def _min_sum(crf: Crf, graph: _Graph, tree: _Tree, places: np.ndarray, states: np.ndarray) -> None:
    """Set the states of the tree's variables to their joint best. Pinned ones stay as they are."""
    count, sizes, separators, widths = len(tree.variables), crf.sizes, tree.separators, tree.widths
    offsets = np.zeros(count + 1, np.int64)
    first_child, sibling = np.full(count + 1, -1), np.full(count, -1)
    for clique in range(count):
        width, entries, parent = 0, 1, count
        for other in separators[clique, : widths[clique]]:
            if places[other] >= 0:
                separators[clique, width] = other
                width, entries = width + 1, entries * sizes[other]
                parent = min(parent, places[other])
        widths[clique], offsets[clique + 1] = width, offsets[clique] + entries
        sibling[clique], first_child[parent] = first_child[parent], clique
    messages, choices = np.full(offsets[-1], np.inf), np.zeros(offsets[-1], np.int64)
    for clique in range(count):
        variable = tree.variables[clique]
        for entry in range(offsets[clique], offsets[clique + 1]):
            rest = entry - offsets[clique]
            for slot in range(widths[clique] - 1, -1, -1):
                other = separators[clique, slot]
                rest, states[other] = divmod(rest, sizes[other])
            for state in range(sizes[variable]):
                states[variable] = state
                energy = crf.unary[variable, state]
                for row in range(graph.starts[variable], graph.starts[variable + 1]):
                    other = graph.links[row, 0]
                    if not 0 <= places[other] < clique:
                        cell = graph.links[row, 1] + state * graph.links[row, 2]
                        energy += crf.pairwise[cell + states[other] * graph.links[row, 3]]
                child = first_child[clique]
                while child >= 0 and energy < np.inf:
                    cell = _entry(separators, widths[child], child, sizes, states)
                    energy += messages[offsets[child] + cell]
                    child = sibling[child]
                if energy < messages[entry]:
                    messages[entry], choices[entry] = energy, state
    for clique in range(count - 1, -1, -1):
        cell = _entry(separators, widths[clique], clique, sizes, states)
        states[tree.variables[clique]] = choices[offsets[clique] + cell]
        places[tree.variables[clique]] = -1


@inner_kernel
def _entry(
    separators: np.ndarray, width: int, clique: int, sizes: np.ndarray, states: np.ndarray
) -> int:
    """Where the separator's present states fall in the clique's message."""
    entry = 0
    for slot in range(width):
        other = separators[clique, slot]
        entry = entry * sizes[other] + states[other]
    return entry
