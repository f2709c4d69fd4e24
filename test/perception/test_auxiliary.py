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


@pytest.fixture(scope="module")
def circling():
    scenario = create_scenario("circling", 2, duration=10, rate=7.5, size=(160, 120))
    return list(scenario), scenario.truth()


def test_people_keep_their_ids_round_a_driving_robot(circling):
    frames, pipeline = tracked(circling[0])
    scores = evaluate(circling[1], frames)
    assert not pipeline.warnings()
    assert scores["IDF1"] > 92 and scores["IDS"] == 0


def test_legs_that_walk_start_no_track_where_a_camera_sees_nobody(empty_room):
    ahead, behind = walker(2.5 - 0.8j, 0.8 + 0.4j), walker(-2 - 2j, 1j)
    frames, _ = tracked(with_legs(empty_room, lambda t: ahead(t)[1] + behind(t)[1]))
    assert len(ids_in(frames)) == 1 and share_near(frames, behind) > 0.85


def test_a_laser_that_is_upside_down_without_saying_so_is_left_out_and_named(circling):
    def flipped(scan):
        return replace(scan, pose=scan.pose @ np.diag([1, -1, -1, 1]))

    captures = [replace(each, scans=tuple(map(flipped, each.scans))) for each in circling[0]]
    assert "upside down" in tracked(captures)[1].warnings()[0]


def test_someone_who_returns_behind_the_robot_is_recognised_once_the_camera_sees_them():
    scenario = mounts.seen_from(1.3, 5, people=1)
    seen, nobody = list(scenario), next(iter(mounts.seen_from(1.3, 5, people=0))).frames
    start = complex(*scenario.truth()[0].positions[0, :2])
    corners = [-3 + 3.5j, -3 - 3j, 1.5 - 3j, start]

    def place_at(time):
        if time >= 28:
            return complex(*scenario.scene.states(time - 28)[0, :2])
        return np.interp(time, (10, 17, 22, 28), corners)

    def capture(index):
        time = index / mounts.RATE
        frames = seen[index % 224].frames if time < 4 or time >= 28 else nobody[: time < 22]
        return Capture(EPOCH + time, tuple(replace(each, stamp=EPOCH + time) for each in frames))

    captures = list(map(capture, range(256)))
    captures[80:] = with_legs(captures[80:], lambda time: legs(place_at(time), -1j, time))
    frames, _ = tracked(captures)
    assert ids_in(frames[100:120]).isdisjoint(ids_in(frames[:30]))
    assert ids_in(frames[-8:]) == ids_in(frames[:30]) == {1}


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
