"""Gale and Shapley's proposal algorithm, with incomplete lists (Algorithm 3)."""

import numpy as np

from rgbd_tracking.base.compiled import kernel


@kernel
def stable_matching(choices: np.ndarray, ranks: np.ndarray, count: int) -> np.ndarray:
    """Each proposer's partner among `count` others, or -1. It is the best stable one for them.

    `choices` (P, K) lists whom each would accept, favourite first, padded with -1. `ranks` (P, K)
    is what each of those thinks of the proposer: lower is better.
    """
    partners, tried = np.full(len(choices), -1), np.zeros(len(choices), np.int64)
    holders, held_ranks = np.full(count, -1), np.full(count, np.inf)
    for first in range(len(choices)):
        proposer = first
        while proposer >= 0 and tried[proposer] < choices.shape[1]:
            other, rank = choices[proposer, tried[proposer]], ranks[proposer, tried[proposer]]
            if other < 0:
                break
            tried[proposer] += 1
            if rank < held_ranks[other]:
                jilted = holders[other]
                partners[proposer], holders[other], held_ranks[other] = other, proposer, rank
                proposer = jilted
                if jilted >= 0:
                    partners[jilted] = -1
    return partners
