import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from rgbd_tracking.tracking import motion
from rgbd_tracking.tracking.gating import gate


def state_of(*values):
    return np.rec.array([values], motion.STATE)[0]


def covariance_of(state):
    return np.array(
        [[state.position_variance, state.covariance], [state.covariance, state.velocity_variance]]
    )


@pytest.mark.parametrize("drag", [0.0, 0.5, 20.0])
def test_a_step_is_that_of_the_matrix_filter(drag):
    state = state_of(1.0, 2.0, 0.0, 0.5, -1.0, 0.0, 0.04, 0.01, 0.3)
    mean, covariance = np.array([[1.0, 2.0], [0.5, -1.0]]), covariance_of(state)
    # Van Loan's method gives the exact transition and noise of the continuous model.
    dynamics, diffusion = np.array([[0, 1], [0, -drag]]), np.diag([0, 0.7])
    blocks = expm(0.3 * np.block([[-dynamics, diffusion], [np.zeros((2, 2)), dynamics.T]]))
    transition = blocks[2:, 2:].T
    mean = transition @ mean
    covariance = transition @ covariance @ transition.T + transition @ blocks[:2, 2:]
    motion.predict(state, 0.3, 0.7, drag)
    np.testing.assert_allclose(covariance_of(state), covariance)

    point, spread = state_of(1.3, 1.6, *[0.0] * 7), covariance[0, 0] + 0.01
    expected = multivariate_normal(mean[0], spread).pdf([1.3, 1.6])
    assert motion.density(state, point, 0.01, 2) == pytest.approx(expected)
    gain = covariance[:, :1] / spread
    motion.correct(state, point, 0.01)
    found = [[state.x, state.y], [state.vx, state.vy]]
    np.testing.assert_allclose(found, mean + gain * ([1.3, 1.6] - mean[0]))
    np.testing.assert_allclose(covariance_of(state), covariance - gain * covariance[0])


@given(st.integers(0, 10**6), st.floats(0, 3), st.sampled_from([2, 3]))
def test_the_gate_finds_the_nearest_within_its_radius(seed, radius, dimensions):
    places = np.random.default_rng(seed).uniform(0, 4, (41, 3))
    centre, places = places[0], places[1:][places[1:, 0].argsort()]
    points, found = np.rec.fromarrays(places.T, names="x,y,z"), np.empty(6, np.int64)
    count = gate(points, 0, 40, state_of(*centre, *[0.0] * 6), radius, dimensions, found)
    distances = np.linalg.norm((places - centre)[:, :dimensions], axis=1)
    assert set(found[:count]) == {i for i in distances.argsort()[:6] if distances[i] <= radius}
