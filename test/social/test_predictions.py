from dataclasses import replace

import numpy as np
import pytest
from support.predictions import Outcomes, figures

from rgbd_tracking import Intrinsics, Pipeline, Tracks, open_recording
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import planar_views
from rgbd_tracking.geometry.poses import heading_turn
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.social.predictions.on_demand import OnDemandPredictor
from rgbd_tracking.social.predictions.predictor import Predictor


def frames_of(paths, seconds, start=0.0):
    """Exact tracks at 10 Hz. Each of `paths`, by id, leads from a time to x + iy or to None."""
    for stamp in np.arange(round(10 * start), round(10 * seconds)) / 10:
        here = {key: path for key, path in paths.items() if path(stamp) is not None}
        places = np.array([path(stamp) for path in here.values()], complex)
        velocities = (np.array([path(stamp + 1e-6) for path in here.values()]) - places) * 1e6
        vectors = (np.column_stack([v.real, v.imag, 0 * v.real]) for v in (places, velocities))
        ones = np.ones(len(here))
        yield Tracks(stamp, np.array(list(here), int), *vectors, np.arange(len(here)), ones, ones)


def last_paths(frames, views=()):
    predictor = Predictor()
    return [predictor.predict(each, views) for each in frames][-1].positions @ (1, 1j)


def test_someone_who_walks_straight_walks_on_and_someone_who_stands_stays():
    paths = last_paths(frames_of({1: lambda t: (0.6 + 0.8j) * t, 2: lambda t: 50 + 0j}, 5.1))
    assert paths[0] == pytest.approx((0.6 + 0.8j) * np.array([6, 7, 8]), abs=0.05)
    assert paths[1] == pytest.approx([50] * 3)


def test_a_turn_goes_on():
    (path,) = last_paths(frames_of({1: lambda t: 3 * np.exp(1j * t / 3)}, 12.1))
    straight = 3 * np.exp(4j) * (1 + 2j / 3)
    assert abs(path[1] - 3 * np.exp(14j / 3)) < 0.5 * abs(straight - 3 * np.exp(14j / 3))


def test_someone_who_veers_is_expected_to_stay_with_their_companion():
    veering = {1: lambda t: t + 0.3j * max(t - 3.9, 0)}
    (alone,) = last_paths(frames_of(veering, 4.1))
    together, _ = last_paths(frames_of(veering | {2: lambda t: t - 0.7j}, 4.1))
    assert 0 < together[1].imag < 0.7 * alone[1].imag


def test_earlier_visitors_who_stopped_at_a_place_shorten_the_paths_that_lead_there():
    def visitor(number):
        return lambda t: min(t - 9 * number, 4) + 0j if 0 <= t - 9 * number < 7.95 else None

    paths = {number + 1: visitor(number) for number in range(12)}
    first, last = (last_paths(frames_of(paths, 9 * each + 3.6))[0, 1].real for each in (0, 11))
    assert first == pytest.approx(5.5, abs=0.1)
    assert 4 < last < first - 0.5


def view_of_wall(distance):
    """From 1.2 m above the origin, along x."""
    pose = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 1.2], [0, 0, 0, 1]])
    depth = np.full((60, 80), 1000 * distance, np.uint16)
    return (View("front", pose, Intrinsics(80, 60, 50.0, 50.0, 39.5, 29.5), depth),)


def test_a_path_stops_at_a_wall_and_slides_along_one_that_it_grazes():
    paths = {1: lambda t: 2 + t + 3j, 2: lambda t: 4 + 0.3 * t + (t - 3) * 1j}
    head_on, grazing = last_paths(frames_of(paths, 1.1), view_of_wall(5))
    assert head_on == pytest.approx([4 + 3j, 4.7 + 3j, 4.7 + 3j], abs=0.2)
    assert grazing[2].real < 5
    assert grazing[2].imag == pytest.approx(1, abs=0.3)


def test_a_wall_that_is_gone_is_forgotten_and_a_person_is_no_wall():
    predictor, paths = Predictor(), {1: lambda t: t - 1 + 0j}
    for tracks in frames_of(paths, 4.1):
        made = predictor.predict(tracks, view_of_wall(5 if tracks.stamp < 1.5 else 0))
    assert made.positions[0, 2, 0] > 5.8
    (view,) = view_of_wall(5)
    view.depth[:, :37] = view.depth[:, 43:] = 0
    paths = {1: lambda t: t + 2 + 0j, 2: lambda t: 5.1 + 0j}
    assert last_paths(frames_of({1: paths[1]}, 1.1), (view,))[0, 2].real < 5.3
    assert last_paths(frames_of(paths, 1.1), (view,))[0, 2].real > 5.8


def test_the_end_of_another_detectors_range_is_no_wall():
    views = planar_views("radar", (0, 0, 1), -0.5, 0.01, np.full(100, 5.0))
    assert last_paths(frames_of({1: lambda t: t + 2 + 0j}, 1.1), views)[0, 2].real > 5.8


def test_jumps_in_time_and_a_velocity_that_is_no_number_do_no_lasting_harm():
    frames = list(frames_of({1: lambda t: t + 0j}, 6))
    broken = replace(frames[20], velocities=np.full((1, 3), np.nan))
    odd = [*frames[:20], broken, *frames[21:], replace(frames[0], stamp=1e9), *frames, frames[-1]]
    assert last_paths(odd)[0] == pytest.approx([6.9, 7.9, 8.9], abs=0.05)


def test_predictions_turn_with_the_world():
    (tracks,), anchor = frames_of({1: lambda t: t + 0j}, 0.1), heading_turn(np.pi / 2)
    anchor[:2, 3] = 5e5, 0
    made = OnDemandPredictor().add(tracks, (), anchor)()
    assert made.positions[0] == pytest.approx(np.array([(5e5, 1), (5e5, 2), (5e5, 3)]), abs=1e-3)


def test_nothing_is_predicted_until_somebody_asks(monkeypatch):
    stamps, predict = [], Predictor.predict
    monkeypatch.setattr(Predictor, "predict", lambda *a: stamps.append(a[1].stamp) or predict(*a))
    predictor = OnDemandPredictor()
    for tracks in frames_of({1: lambda t: t + 0j}, 40):
        ask = predictor.add(tracks, (), None)
    assert not stamps
    assert ask().stamp == 39.9
    assert stamps == pytest.approx(np.arange(250, 400) / 10)


def figures_at_2_s(recording, truth):
    frames = [step.results.current for step in Pipeline().process_all(recording)]
    outcomes = Outcomes([frame.tracks for frame in frames], truth, 2.0)
    return figures([outcomes.errors([frame.predictions() for frame in frames])])


def test_a_crowd_is_predicted_better_than_by_constant_velocity_and_within_the_ellipses():
    crowd = create_scenario("crowd", 7, people=20)
    found = figures_at_2_s(crowd, crowd.truth())
    assert found["less error %"] > 0
    assert 90 <= found["in ellipse %"] <= 98


def test_pavement(shared_data):
    folder = shared_data / "pavement"
    recording, truth = open_recording(folder / "detections.csv"), read_labels(folder / "truth.csv")
    found = figures_at_2_s(recording, truth)
    assert found["less error %"] >= 8
    assert 90 <= found["in ellipse %"] <= 98
