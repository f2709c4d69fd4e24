import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.crfs import energy_of

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.nomt.contacts import disc_overlap, find_contacts, lens_area
from rgbd_tracking.tracking.nomt.crf import build_crf
from rgbd_tracking.tracking.nomt.hypotheses import empty_hypotheses
from rgbd_tracking.tracking.nomt.suppression import suppress
from rgbd_tracking.tracking.windowed.window import Window

FRAMES, PER_FRAME = 3, 4


def random_window(rng):
    window = Window(0.5)
    for index in range(FRAMES):
        places, radii = rng.uniform(0, 1.5, (PER_FRAME, 2)), rng.uniform(0.15, 0.4, PER_FRAME)
        window.insert(index, Detections.of(index, places, radii=radii))
    contacts = find_contacts(
        window.frames, window.detections, window.detections["radius"].copy(), 2
    )
    return window, contacts


def meetings(window, first, second):
    """(distance, radius, radius) in each frame where both chains have a detection."""
    rows = window.detections.reshape(FRAMES, PER_FRAME)
    for frame in np.flatnonzero((first >= 0) & (second >= 0)):
        a, b = rows[frame, first[frame]], rows[frame, second[frame]]
        yield np.hypot(a["x"] - b["x"], a["y"] - b["y"]), a["radius"], b["radius"]


@pytest.mark.parametrize("distance", [0.0, 0.05, 0.2, 0.45, 0.6])
def test_the_lens_area_is_that_of_a_fine_grid(distance):
    x, y = np.meshgrid(*[np.linspace(-0.3, 0.3, 601)] * 2)
    inside = (np.hypot(x, y) < 0.3) & (np.hypot(x - distance, y) < 0.2)
    assert lens_area(distance, 0.3, 0.2) == pytest.approx(inside.sum() * 1e-6, abs=2e-4)


@given(st.integers(0, 10**6))
def test_the_crf_holds_exclusion_as_the_formula_has_it(seed):
    rng = np.random.default_rng(seed)
    window, contacts = random_window(rng)
    hypotheses = empty_hypotheses(3, FRAMES)
    hypotheses.counts[:] = 3
    hypotheses.chains[:, 1:3] = rng.integers(-1, PER_FRAME, (3, 2, FRAMES))
    hypotheses.energies[:] = rng.normal(size=hypotheses.energies.shape)
    crf = build_crf(hypotheses, window.frames, contacts, contacts.overlaps)
    for states in itertools.product(range(3), repeat=3):
        expected = hypotheses.energies[range(3), states].sum()
        for first, second in itertools.combinations(hypotheses.chains[range(3), states], 2):
            for meeting in meetings(window, first, second):
                expected += disc_overlap(*meeting) if meeting[0] else np.inf
        assert energy_of(crf, states) == pytest.approx(expected)


@given(st.integers(0, 10**6), st.floats(0.1, 0.9))
def test_suppression_is_algorithm_1(seed, threshold):
    rng = np.random.default_rng(seed)
    window, contacts = random_window(rng)
    tracklets = rng.integers(-1, PER_FRAME, (12, FRAMES)).astype(np.int32)
    tracklets[:, 0] = np.maximum(tracklets[:, 0], 0)
    scores = rng.normal(size=12)

    def area(first, second):
        return sum(lens_area(*m) for m in meetings(window, tracklets[first], tracklets[second]))

    kept = []
    for a in np.argsort(-scores):
        if all(area(a, b) / (area(a, a) + area(b, b) - area(a, b)) <= threshold for b in kept):
            kept.append(a)
    assert suppress(tracklets, scores, window.frames, contacts, threshold).tolist() == kept
