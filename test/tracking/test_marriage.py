import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rgbd_tracking.tracking.smp.marriage import stable_matching


@given(st.integers(1, 8), st.integers(1, 8), st.integers(0, 10**6))
def test_there_is_no_blocking_pair(proposers, others, seed):
    rng = np.random.default_rng(seed)
    costs, ranks = rng.random((2, proposers, others))
    costs[rng.random(costs.shape) < 0.3] = np.inf
    order = costs.argsort(axis=1)
    choices = np.where(np.isfinite(np.sort(costs, axis=1)), order, -1)
    partners = stable_matching(choices, np.take_along_axis(ranks, order, 1), others)

    wed = np.flatnonzero(partners >= 0)
    assert len(set(partners[wed])) == len(wed)
    present_cost, present_rank = np.full((proposers, 1), np.inf), np.full(others, np.inf)
    present_cost[wed, 0] = costs[wed, partners[wed]]
    present_rank[partners[wed]] = ranks[wed, partners[wed]]
    assert np.isfinite(present_cost[wed]).all()
    assert not ((costs < present_cost) & (ranks < present_rank)).any()
