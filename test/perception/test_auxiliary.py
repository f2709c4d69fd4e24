"""A camera, a laser and added detectors feed one tracker."""

from dataclasses import replace

import numpy as np
import pytest
from support import mounts
from support.scans import ids_in, legs, scan_of, share_near, tracked, walker

from rgbd_tracking import Capture, Config, Detections, evaluate
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.geometry.planar_views import planar_views
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW, PackedViews, visibility
from rgbd_tracking.simulation.rendered import EPOCH
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def empty_room():
    return list(mounts.seen_from(1.3, 5, people=0))


def with_legs(captures, posts_at):
    def scan(stamp):
        return scan_of(posts_at(stamp - EPOCH), mounts.moved(z=0.3), stamp - EPOCH)

    return [replace(each, scans=(scan(each.stamp),)) for each in captures]


@pytest.mark.parametrize("degrees", [60, 180, 270, 360])
def test_planar_views_tell_seen_from_hidden_from_out_of_view(degrees):
    views = planar_views("laser", (1.0, 2.0, 0.3), 0.5, np.radians(1), np.full(degrees, 3.0))
    assert views.table == pytest.approx(PackedViews.of(list(views)).table)
    bearings = np.arange(8, 360, 15)
    for distance, inside in ((2.0, 1.0), (4.0, 0.0)):
        places = 1 + 2j + distance * np.exp(1j * (0.5 + np.radians(bearings)))
        positions = np.column_stack([places.real, places.imag, 0 * bearings])
        seen = visibility(views, positions, np.full(len(places), 1.7))
        assert seen.tolist() == np.where(bearings < degrees, inside, OUT_OF_VIEW).tolist()


def test_people_keep_their_ids_round_a_driving_robot():
    scenario = create_scenario("circling", 2, duration=10, rate=7.5, size=(160, 120))
    scores = evaluate(scenario.truth(), tracked(scenario)[0])
    assert scores["IDF1"] > 92 and scores["IDS"] == 0


def test_legs_that_walk_start_no_track_where_a_camera_sees_nobody(empty_room):
    ahead, behind = walker(2.5 - 0.8j, 0.8 + 0.4j), walker(-2 - 2j, 1j)
    frames, _ = tracked(with_legs(empty_room, lambda t: ahead(t)[1] + behind(t)[1]))
    assert len(ids_in(frames)) == 1 and share_near(frames, behind) > 0.85


def test_a_laser_that_a_camera_keeps_refuting_is_left_out_and_named(empty_room):
    ghosts = walker(2.5 - 0.8j, 0.8 + 0.2j), walker(5.5 + 1j, -0.7)
    _, pipeline = tracked(with_legs(empty_room, lambda t: [x for g in ghosts for x in g(t)[1]]))
    assert "upside down" in pipeline.warnings()[0]


def test_someone_who_never_moves_is_kept_by_the_laser_once_the_camera_has_seen_them():
    scenario = mounts.seen_from(1.3, 5, people=1)
    (first, *_), place = scenario, complex(*scenario.truth()[0].positions[0, :2])
    stamps = (EPOCH + np.arange(80) / 8).tolist()
    captures = [Capture(t, first.frames if t < EPOCH + 2 else ()) for t in stamps]
    frames, _ = tracked(with_legs(captures, lambda time: legs(place)))
    assert len(ids_in(frames)) == 1 and share_near(frames, lambda time: (place,)) > 0.95


def test_detectors_of_other_rates_and_noise_hand_a_walker_on():
    person, rng, captures = walker(-4 + 1j, 1.0), np.random.default_rng(0), []
    detectors = {"fast": (1, 0.05, -4.0, -0.5), "slow": (5, 0.25, -1.5, 4.0)}
    for number, time in enumerate((np.arange(80) / 10).tolist()):
        place, messages = person(time)[0], []
        for name, (every, noise, low, high) in detectors.items():
            places = [rng.normal((place.real, place.imag), noise)] * (low <= place.real <= high)
            if number % every == 0:
                messages.append(
                    ExternalPeople(name, np.eye(4), Detections.of(EPOCH + time, places))
                )
        captures.append(Capture(EPOCH + time, external=tuple(messages)))
    config = Config.load(overrides={"detectors.slow.topic": "slow", "detectors.slow.noise": 0.25})
    frames, _ = tracked(captures, config)
    assert len(ids_in(frames)) == 1 and share_near(frames, person, 0.5) > 0.9
