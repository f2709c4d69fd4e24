"""The four-member simulations of Arslan's §5.2, and the hypotheses against brute force."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rgbd_tracking.following.group import GroupFilter
from rgbd_tracking.following.hypotheses import best_hypotheses
from rgbd_tracking.following.parameters import FollowParameters

SQUARE = np.array([[0.0, 0], [12, 0], [0, 12], [12, 12]])
VELOCITIES = {
    "straight": lambda frame: np.array([4.0, 2.0]),
    "turning": lambda frame: 6 * np.array([np.cos(frame / 8), np.sin(frame / 8)]),
    "stopping": lambda frame: np.array([np.clip(45.0 - frame, 0, 5), 0]),
}


@pytest.mark.parametrize("motion", VELOCITIES)
@pytest.mark.parametrize(("detection", "clutter"), [(0.99, 0.0), (0.8, 0.001), (0.7, 0.003)])
def test_four_members_are_held_through_misses_and_clutter(motion, detection, clutter):
    rng, members, errors = np.random.default_rng(0), SQUARE, []
    parameters = FollowParameters(detection_probability=detection, acceleration=0.8, rigidity=0.1)
    group = GroupFilter(members, members.mean(axis=0), VELOCITIES[motion](0), parameters)
    for frame in range(100):
        members = members + VELOCITIES[motion](frame)
        seen = rng.normal(members[rng.random(4) < detection], parameters.noise)
        false = members[0] + rng.uniform(-50, 50, (rng.poisson(clutter * 100**2), 2))
        group.predict()
        group.update(np.vstack([false, seen]), max(clutter, 1e-6))
        errors.append(np.linalg.norm(group.members - members, axis=1).mean())
    assert np.mean(errors) < 1.0
    assert errors[-1] < 3.0


def test_hypotheses_have_the_coupled_likelihood():
    rng = np.random.default_rng(0)
    root, mean, points = rng.normal(size=(10, 10)), rng.normal(size=10), rng.normal(size=(3, 2))
    covariance, odds = root @ root.T / 10, rng.normal(3, 1, (3, 3))
    expected = {}
    for choice in product(range(-1, 3), repeat=3):
        members, taken = np.flatnonzero(np.array(choice) >= 0), [c for c in choice if c >= 0]
        if len(set(taken)) == len(taken) > 0:
            rows = (2 * members[:, None] + (0, 1)).ravel()
            spread = covariance[np.ix_(rows, rows)] + 0.5 * np.eye(len(rows))
            density = multivariate_normal.logpdf(points[taken].ravel(), mean[rows], spread)
            expected[choice] = density + odds[members, taken].sum()
    choices, weights, *_ = best_hypotheses(mean, covariance, points, odds, 0.5, 100)
    found = dict(zip(map(tuple, choices.tolist()), weights, strict=True))
    assert found == pytest.approx(expected | {(-1, -1, -1): 0.0})
    assert len(best_hypotheses(mean, covariance, points, odds, 0.5, 5)[0]) == 5
