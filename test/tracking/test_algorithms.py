"""What every algorithm promises."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from support.runs import final_tracks
from support.walkers import all_ids, frames_of, ids_along, line, track

from rgbd_tracking import Config, Detections, create_tracker, evaluate
from rgbd_tracking.simulation.scenarios import create_scenario

MARKERS = [Path(__file__).resolve().parents[2] / "config/markers.yaml"]
CROSSING = [line((-3, 0), (1, 0)), line((0, -3.3), (0, 1), during=((0, 2.7), (3.5, 9)))]


@pytest.fixture(params=["nomt", "smp", "mcmcda", "rbmcda"])
def chosen(request):
    return {"tracker.algorithm": request.param}


def test_ids_survive_a_crossing_with_an_occlusion(chosen):
    _, final, _ = track(frames_of(CROSSING, 6), chosen)
    assert sorted(ids_along(walker, final[:28] + final[36:]) for walker in CROSSING) == [[1], [2]]


def test_each_frame_is_final_once_and_runs_repeat(chosen):
    crowd = list(create_scenario("crowd", 5, duration=3.0, people=10))
    first, second = final_tracks(crowd, chosen), final_tracks(crowd, chosen)
    assert [tracks.stamp for tracks in first] == [capture.stamp for capture in crowd]
    assert all(np.array_equal(a.positions, b.positions) for a, b in zip(first, second, strict=True))


def test_a_crowd_of_fifty(chosen):
    crowd = create_scenario("crowd", 11, duration=10.0)
    assert evaluate(crowd.truth(), final_tracks(crowd, chosen))["HOTA"] > 88


def test_a_second_source_that_is_slightly_behind_resets_nothing(chosen):
    frames = frames_of(CROSSING[:1], 4)
    frames[1::2], frames[::2] = frames[::2], frames[1::2]
    _, final, counters = track(frames, chosen)
    assert all_ids(final) == {1}
    assert not counters["clock_resets"]


def test_state_does_not_grow_with_passers_by(chosen):
    tracker, sizes = create_tracker(Config.load(overrides=chosen)), []
    for frame in range(3000):
        visitor, age = divmod(frame, 20)
        tracker.update(Detections.of(frame / 10, [[age / 10, 30.0 * (visitor % 7)]], 0.9))
        if frame in (1499, 2999):
            sizes.append(len(pickle.dumps(tracker)))
    assert sizes[1] < 1.05 * sizes[0]


@pytest.mark.parametrize("algorithm", ["smp", "mcmcda", "rbmcda"])
@pytest.mark.parametrize(("name", "count"), [("cube", 8), ("two_cubes", 16)])
def test_cubes_have_no_error(algorithm, name, count):
    scenario = create_scenario(name, 0)
    final = final_tracks(scenario, {"tracker.algorithm": algorithm}, MARKERS)
    assert len(all_ids(final)) == count
    assert evaluate(scenario.truth(), final, 0.02, three_d=True)["IDF1"] == 100


@pytest.mark.parametrize("variant", ["metropolis", "best_so_far"])
def test_mcmcda_on_the_cube_with_misses_and_false_alarms(variant):
    scenario = create_scenario("noisy_cube", 0)
    settings = {"tracker.algorithm": "mcmcda", "mcmcda.variant": variant}
    final = final_tracks(scenario, settings, MARKERS)
    scores = evaluate(scenario.truth(), final, 0.02, three_d=True)
    assert (len(all_ids(final)), scores["IDS"], scores["FP"]) == (8, 0, 0)
