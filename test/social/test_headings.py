import numpy as np
import pytest
from support.walkers import frames_of, line

from rgbd_tracking import Capture, Pipeline


def headings_of(walker, seconds):
    captures = (Capture(each.stamp, (), each) for each in frames_of([walker], seconds))
    people = [step.results.current.people() for step in Pipeline().process_all(captures)]
    return np.concatenate([each.headings for each in people])


def test_someone_who_has_never_walked_has_no_heading():
    assert np.isnan(headings_of(line((2, 1), (0, 0)), 20)).all()


@pytest.mark.parametrize("speed", [0.15, 0.2, 1.2])
def test_a_walker_has_one_at_any_speed(speed):
    headings = headings_of(line((2, 1), (0, speed)), 8)[round(5 / speed) :]
    assert headings == pytest.approx(np.pi / 2, abs=0.5)


def test_it_stays_when_they_stop():
    headings = headings_of(lambda time: np.array([0, -min(time, 3)]), 12)
    assert headings[-1] == pytest.approx(-np.pi / 2, abs=0.5)
