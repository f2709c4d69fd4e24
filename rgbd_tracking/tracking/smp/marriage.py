"""Gale and Shapley's proposal algorithm, with incomplete lists (Algorithm 3)."""

import numpy as np

from rgbd_tracking.base.compiled import kernel


@kernel
def stable_matching(choices: np.ndarray, ranks: np.ndarray, count: int) -> np.ndarray:
    """(P,): each proposer's partner among `count` others, or -1. It is proposer-optimal.

    `choices` (P, K) lists whom each would accept, best first, padded with -1. `ranks` (P, K) is how
    each of those ranks the proposer: lower is better.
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
                displaced = holders[other]
                partners[proposer], holders[other], held_ranks[other] = other, proposer, rank
                proposer = displaced
                if displaced >= 0:
                    partners[displaced] = -1
    return partners
