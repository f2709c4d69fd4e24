from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.runs import final_tracks
from support.walkers import all_ids

from rgbd_tracking import Capture, Pipeline, evaluate
from rgbd_tracking.simulation.scenarios import create_scenario


def room(seed, **options):
    return create_scenario("room", seed, size=(320, 240), **options)


@pytest.mark.parametrize("seed", range(10, 14))
def test_everyone_is_found_once_in_the_very_first_frame(seed):
    found = Pipeline().process(room(seed).capture(0)).detections
    distances = cdist(room(seed).truth()[0].positions, found.positions[found.scores > 0.5])
    assert distances.shape == (5, 5)
    assert distances.min(axis=1).max() < 0.2


@pytest.mark.parametrize("seed", range(10, 14))
def test_walls_pillars_and_furniture_are_nobody(seed):
    assert not all_ids(final_tracks(room(seed, people=0, duration=2.0, rate=5.0)))


@pytest.mark.parametrize("seed", [10, 11])
def test_people_who_never_move_are_not_absorbed(seed):
    frames = room(seed).capture(0).frames
    captures = (
        Capture(stamp, tuple(replace(frame, stamp=stamp) for frame in frames))
        for stamp in np.arange(0.0, 90.0, 0.5).tolist()
    )
    final = final_tracks(captures)
    assert (len(final[-1]), len(all_ids(final))) == (5, 5)


@pytest.mark.parametrize("error", [0.1, 0.35])
def test_a_badly_placed_camera_doubles_nobody(error):
    scenario, shift = room(10, duration=4.0, rate=10.0), np.eye(4)
    shift[0, 3] = error

    def moved(first, *rest):
        return (replace(first, pose=shift @ first.pose), *rest)

    final = final_tracks(replace(capture, frames=moved(*capture.frames)) for capture in scenario)
    assert len(all_ids(final)) == 5
    assert evaluate(scenario.truth(), final)["MOTA"] > 90
