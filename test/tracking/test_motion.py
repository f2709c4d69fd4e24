import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from rgbd_tracking.tracking import imm, kalman, motion
from rgbd_tracking.tracking.gating import gate
from rgbd_tracking.tracking.kalman import Point


def blank(dtype):
    return np.zeros(1, dtype).view(np.recarray)[0]


@pytest.mark.parametrize("drag", [0.0, 0.5, 20.0])
def test_a_kalman_step_equals_the_matrix_equations(drag):
    mean, covariance = np.array([[1.0, 2.0], [0.5, -1.0]]), np.array([[0.04, 0.01], [0.01, 0.3]])
    state = blank(motion.STATE)
    state.means[:, :2], state.covariance = mean, covariance
    # Van Loan's method gives the exact transition and noise of the continuous model.
    dynamics, diffusion = np.array([[0, 1], [0, -drag]]), np.diag([0, 0.7])
    blocks = expm(0.3 * np.block([[-dynamics, diffusion], [np.zeros((2, 2)), dynamics.T]]))
    transition = blocks[2:, 2:].T
    mean = transition @ mean
    covariance = transition @ covariance @ transition.T + transition @ blocks[:2, 2:]
    motion.predict_mode(state, 0.3, 0.7, drag)
    np.testing.assert_allclose(state.covariance, covariance)

    point, spread = Point(1.3, 1.6, 0.0), covariance[0, 0] + 0.01
    expected = multivariate_normal(mean[0], spread).pdf([1.3, 1.6])
    assert kalman.density(state, point, 0.01, 2) == pytest.approx(expected)
    gain = covariance[:, :1] / spread
    kalman.correct(state, point, 0.01)
    np.testing.assert_allclose(state.means[:, :2], mean + gain * ([1.3, 1.6] - mean[0]))
    np.testing.assert_allclose(state.covariance, covariance - gain * covariance[0])


def test_mixing_matches_the_moments_of_a_sampled_mixture():
    rng, dtype = np.random.default_rng(0), imm.mixture_type(kalman.state_type(3, 2), 3)
    mixture, mixed = blank(dtype), blank(dtype)
    roots, means = rng.normal(0, 0.5, (3, 3, 3)), rng.normal(size=(3, 3, 2))
    mixture.modes["means"], mixture.modes["covariance"] = means, roots @ roots.swapaxes(1, 2)
    mixture.weights, switching = (0.5, 0.3, 0.2), rng.dirichlet(np.ones(3), 3).T
    imm.mix(mixed, mixture, switching, 2)

    before = rng.choice(3, 200_000, p=mixture.weights)
    after = (rng.random(len(before)) > switching.cumsum(axis=0)[:, before]).sum(axis=0)
    samples = means[before] + roots[before] @ rng.normal(size=(len(before), 3, 2))
    for mode in range(3):
        own = samples[after == mode]
        covariance = (np.cov(own[:, :, 0].T) + np.cov(own[:, :, 1].T)) / 2
        assert mixed.weights[mode] == pytest.approx(len(own) / len(samples), abs=0.005)
        np.testing.assert_allclose(mixed.modes[mode].means, own.mean(axis=0), atol=0.04)
        np.testing.assert_allclose(mixed.modes[mode].covariance, covariance, atol=0.06)


@given(st.integers(0, 10**6), st.floats(0, 3), st.sampled_from([2, 3]))
def test_the_gate_finds_the_nearest_within_its_radius(seed, radius, dimensions):
    places = np.random.default_rng(seed).uniform(0, 4, (41, 3))
    centre, places = places[0], places[1:][places[1:, 0].argsort()]
    points, found = np.rec.fromarrays(places.T, names="x,y,z"), np.empty(6, np.int64)
    frame = np.rec.fromarrays([[0], [40]], names="begin,end")[0]
    count = gate(points, frame, Point(*centre), radius, dimensions, found)
    distances = np.linalg.norm((places - centre)[:, :dimensions], axis=1)
    assert set(found[:count]) == {i for i in distances.argsort()[:6] if distances[i] <= radius}
