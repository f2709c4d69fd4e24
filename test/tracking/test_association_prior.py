"""RBMCDA's recursion against sums of the paper's (6) over every assignment."""

from itertools import product
from math import factorial

import numpy as np
import pytest
from scipy.stats import binom, poisson

from rgbd_tracking.tracking.rbmcda.prior import association_prior, completion_table

RATES = DETECTION, BIRTHS, CLUTTER = 0.8, 0.4, 1.3


def joint_prior(assignment, targets):
    """Binomial and Poisson counts, shared evenly among the assignments that have them."""
    taken = [choice for choice in assignment if isinstance(choice, int)]
    if len(set(taken)) < len(taken):
        return 0.0
    k, b, u = len(taken), assignment.count("birth"), assignment.count("clutter")
    counts = binom.pmf(k, targets, DETECTION) * poisson.pmf(b, BIRTHS) * poisson.pmf(u, CLUTTER)
    orders = factorial(k + b + u) / (factorial(k) * factorial(b) * factorial(u))
    return counts / (orders * factorial(targets) / factorial(targets - k))


@pytest.mark.parametrize("past", [(), ("birth",), (1,), ("clutter", 2), (1, 2, "birth")])
def test_the_recursion_is_the_sum_over_all_completions(past):
    observations, targets = 4, 3
    left = observations - len(past)

    def mass(*start):
        options = product(["clutter", "birth", *range(targets)], repeat=observations - len(start))
        return sum(joint_prior((*start, *rest), targets) for rest in options)

    free = targets - sum(isinstance(choice, int) for choice in past)
    found = association_prior(completion_table(observations, targets, *RATES), left, free, *RATES)
    assert found == pytest.approx([mass(*past, c) / mass(*past) for c in ("clutter", 0, "birth")])


def test_hundreds_of_targets_do_not_overflow():
    table = completion_table(900, 800, *RATES)
    assert np.dot(association_prior(table, 900, 800, *RATES), [1, 800, 1]) == pytest.approx(1)
