from dataclasses import replace

import numpy as np
import pytest
from support.walkers import all_ids, frames_of, line, track

from rgbd_tracking import Pipeline
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.simulation.scenarios import create_scenario

OUT, BACK = line((2, 0), (-1, 0), during=((0, 2),)), line((-9, 0), (1, 0), during=((9, 12),))


@pytest.fixture(scope="module")
def looks():
    """The descriptors of the simulated room's people."""
    capture = create_scenario("room", 2, size=(320, 240)).capture(0)
    return Pipeline().process(capture).detections.descriptors


def ids_at_the_door(looks, leaver, arrival, settings=None):
    def dressed(frame):
        rows = np.full(len(frame), leaver if frame.stamp < 5 else arrival)
        return replace(
            frame, descriptors=Descriptors(looks.histograms[rows], looks.point_counts[rows])
        )

    return all_ids(track(list(map(dressed, frames_of([OUT, BACK], 12))), settings)[1])


def test_someone_who_returns_has_their_id_while_memory_lasts(looks):
    assert ids_at_the_door(looks, 0, 0) == {1}
    assert ids_at_the_door(looks, 0, 0, {"tracker.memory": 5.0}) == {1, 2}


@pytest.mark.parametrize("stranger", [1, 2, 3])
def test_a_stranger_at_the_same_door_inherits_nothing(looks, stranger):
    assert ids_at_the_door(looks, 0, stranger) == {1, 2}
