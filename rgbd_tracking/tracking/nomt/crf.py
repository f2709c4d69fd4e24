"""The conditional random field: one variable per target, one state per hypothesis (§3.7)."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.nomt.contacts import Contacts
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses


class Crf(NamedTuple):
    """A sum of energies over single variables and pairs. All variables at state 0 is feasible."""

    sizes: np.ndarray
    """(V,) int64: each variable's number of states."""
    unary: np.ndarray
    """(V, at least the largest size) float64."""
    edges: np.ndarray
    """(E, 3) int64: two variables, and where their table starts in `pairwise`."""
    pairwise: np.ndarray
    """float64: each edge's table, row by row of its first variable. Infinity forbids."""


@kernel
def build_crf(
    hypotheses: Hypotheses, frames: np.ndarray, contacts: Contacts, contact_costs: np.ndarray
) -> Crf:
    """Add mutual exclusion (3.36): sharing a detection is forbidden, and overlap has a cost."""
    sizes, chains = hypotheses.counts, hypotheses.chains
    user_starts, users = _index_users(hypotheses, frames)
    edges, pairwise = np.empty((0, 3), np.int64), np.empty(0)
    # The first pass only measures the arrays that the second fills.
    for sweep in range(2):
        edge_count = table_end = 0
        met_by, table_of = np.full(len(sizes), -1), np.empty(len(sizes), np.int64)
        for variable in range(len(sizes)):
            for cell in range(sizes[variable] * len(frames)):
                state, frame = divmod(cell, len(frames))
                if chains[variable, state, frame] < 0:
                    continue
                detection = frames[frame].begin + chains[variable, state, frame]
                first = contacts.starts[detection]
                for contact in range(first - 1, contacts.starts[detection + 1]):
                    touched = detection if contact < first else contacts.others[contact]
                    cost = np.inf if contact < first else contact_costs[contact]
                    for user in range(user_starts[touched + 1] - 1, user_starts[touched] - 1, -1):
                        other = users[user, 0]
                        if other <= variable:
                            break
                        if met_by[other] != variable:
                            met_by[other], table_of[other] = variable, table_end
                            if sweep:
                                edges[edge_count, 0], edges[edge_count, 1] = variable, other
                                edges[edge_count, 2] = table_end
                            edge_count += 1
                            table_end += sizes[variable] * sizes[other]
                        if sweep:
                            row = table_of[other] + state * sizes[other]
                            pairwise[row + users[user, 1]] += cost
        if not sweep:
            edges, pairwise = np.empty((edge_count, 3), np.int64), np.zeros(table_end)
    return Crf(sizes, hypotheses.energies, edges, pairwise)


@kernel
def _index_users(hypotheses: Hypotheses, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each detection, the (variable, state) pairs that use it, in order of variable."""
    starts = np.zeros(frames[-1].end + 2, np.int64)
    users = np.empty((0, 2), np.int64)
    for sweep in range(2):
        for variable in range(len(hypotheses.counts)):
            for state in range(hypotheses.counts[variable]):
                for frame in range(len(frames)):
                    member = hypotheses.chains[variable, state, frame]
                    if member < 0:
                        continue
                    detection = frames[frame].begin + member
                    if sweep:
                        slot = starts[detection + 1]
                        users[slot, 0], users[slot, 1] = variable, state
                    starts[detection + 2 - sweep] += 1
        if not sweep:
            for detection in range(1, len(starts)):
                starts[detection] += starts[detection - 1]
            users = np.empty((starts[-1], 2), np.int64)
    return starts, users
