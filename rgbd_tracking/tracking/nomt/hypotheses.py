"""The candidate chains of each target (§2.2.4).

A chain says which detection a target takes in each frame of the window: its index within that
frame, or -1 for none.
"""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel

MAX_HYPOTHESES = 10
"""For one target."""


class Hypotheses(NamedTuple):
    """Existing targets come first, then candidate new ones, whose hypothesis 0 is empty."""

    counts: np.ndarray
    """(V,) int64."""
    chains: np.ndarray
    """(V, MAX_HYPOTHESES, F) int32."""
    energies: np.ndarray
    """(V, MAX_HYPOTHESES) float64."""
    ranks: np.ndarray
    """Like `energies`: when a target has too many hypotheses, the highest rank goes."""


def empty_hypotheses(variable_count: int, frame_count: int) -> Hypotheses:
    """Give each variable the empty chain, at no energy, as its only hypothesis."""
    shape = variable_count, MAX_HYPOTHESES
    chains = np.empty((*shape, frame_count), np.int32)
    chains[:, 0] = -1
    return Hypotheses(np.ones(variable_count, np.int64), chains, np.zeros(shape), np.zeros(shape))


def add_births(hypotheses: Hypotheses, tracklets: np.ndarray, energies: np.ndarray) -> None:
    """Let the last variables each be one of the tracklets, or nothing."""
    first = len(hypotheses.counts) - len(tracklets)
    hypotheses.counts[first:] = 2
    hypotheses.chains[first:, 1], hypotheses.energies[first:, 1] = tracklets, energies


@inner_kernel
def offer(
    hypotheses: Hypotheses, variable: int, chain: np.ndarray, energy: float, rank: float
) -> None:
    """Add a hypothesis, unless it is there already or all the others outrank it."""
    count, worst = hypotheses.counts[variable], 1
    for slot in range(count):
        frame = len(chain) - 1
        while frame >= 0 and hypotheses.chains[variable, slot, frame] == chain[frame]:
            frame -= 1
        if frame < 0:
            hypotheses.ranks[variable, slot] = min(rank, hypotheses.ranks[variable, slot])
            return
        if slot and hypotheses.ranks[variable, slot] > hypotheses.ranks[variable, worst]:
            worst = slot
    if count < MAX_HYPOTHESES:
        worst = count
        hypotheses.counts[variable] += 1
    elif rank >= hypotheses.ranks[variable, worst]:
        return
    for frame in range(len(chain)):
        hypotheses.chains[variable, worst, frame] = chain[frame]
    hypotheses.energies[variable, worst] = energy
    hypotheses.ranks[variable, worst] = rank
