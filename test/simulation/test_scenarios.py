import itertools

import numpy as np
import pytest
from scipy.spatial import cKDTree

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.geometry.points import sample_points
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.simulation.rendered import EPOCH
from rgbd_tracking.simulation.scenarios import create_scenario

ROOMS = ["room", "lab", "hall", "milling", "robot"]
SMALL = (96, 72)


def places_of(scenario):
    """(people, steps) complex."""
    return np.array([path.states[:, 0] + 1j * path.states[:, 1] for path in scenario.scene.paths])


def test_a_seed_gives_the_same_frames_in_any_order_and_another_seed_others():
    first, again, other = (create_scenario("room", s, duration=0.3, size=SMALL) for s in (1, 1, 2))
    streamed, picked = list(first)[3].frames[2], again.capture(3).frames[2]
    assert np.array_equal(streamed.depth, picked.depth)
    assert np.array_equal(streamed.colour, picked.colour)
    assert not np.array_equal(first.scene.fixtures["centre"], other.scene.fixtures["centre"])
    assert not np.allclose(places_of(first), places_of(other))
    assert first.scene.bodies[0].height != other.scene.bodies[0].height


@pytest.mark.parametrize(("name", "seed"), list(itertools.product(ROOMS, range(2))))
def test_people_walk_and_never_through_furniture_or_each_other(name, seed):
    scenario = create_scenario(name, seed, size=SMALL)
    places = places_of(scenario)
    assert np.abs(scenario.scene.plan.offsets(places[np.isfinite(places)])).min() > 0.29
    for first, second in itertools.combinations(range(len(places)), 2):
        embracing = name == "lab" and second == 1
        assert not (np.abs(places[first] - places[second]) < (0.32 if embracing else 0.49)).any()
    speeds = np.abs(np.diff(places)) / 0.05
    assert np.nanmean(speeds) > 0.35
    assert np.nanpercentile(speeds, 99.9) < 2.1


@pytest.mark.parametrize("name", ROOMS)
def test_the_frames_show_the_floor_and_people_where_the_truth_has_them(name):
    scenario = create_scenario(name, 3, duration=4, rate=2, size=(160, 120), labelled=True)
    found = 0
    for capture, labels in zip(scenario, scenario.truth(), strict=True):
        points = np.vstack([transform_points(f.pose, sample_points(f)) for f in capture.frames])
        assert abs(np.median(points[points[:, 2] < 0.05, 2])) < 0.005
        standing = cKDTree(points[(points[:, 2] > 0.2) & (points[:, 2] < 2.0), :2])
        for position in capture.detections.positions:
            assert position.tolist() in labels.positions[~labels.ignored].tolist()
            assert len(standing.query_ball_point(position[:2], 0.4)) >= 10
            found += 1
    assert found >= 8


def test_cameras_are_unsynchronised_and_have_their_own_exposure():
    scenario = create_scenario("room", duration=1, size=SMALL)
    stamps = np.array([[frame.stamp for frame in capture.frames] for capture in scenario]) - EPOCH
    assert np.diff(stamps, axis=0) == pytest.approx(1 / 15, abs=0.002)
    assert 0.003 < np.ptp(stamps[0]) < 1 / 15
    assert len({camera.gains for camera in scenario.scene.cameras}) == 3


@pytest.mark.parametrize("seed", range(3))
def test_the_lab_has_an_embrace_look_alikes_and_someone_who_returns_on_the_other_side(seed):
    scenario = create_scenario("lab", seed, rate=5, size=SMALL)
    places, bodies = places_of(scenario), scenario.scene.bodies
    assert np.abs(places[0] - places[1]).min() < 0.4
    assert np.ptp(np.unwrap(np.angle(places[0] - places[1]))) > np.pi
    assert bodies[0].outfit is bodies[2].outfit
    absent = np.flatnonzero(["4" not in labels.ids for labels in scenario.truth()])
    assert 0 < absent[0] < absent[-1] - 4 * 5 < 120
    left, returned = (scenario.scene.states(index / 5)[3, 1] for index in absent[[0, -1]])
    assert left * returned < 0


def test_occluded_people_are_scored_and_every_visible_person_has_a_row():
    scenario = create_scenario("milling", duration=20, rate=3, size=SMALL, labelled=True)
    hidden = ignored = 0
    for capture, labels in zip(scenario, scenario.truth(), strict=True):
        hidden += np.count_nonzero(~labels.ignored) - len(capture.detections)
        ignored += np.count_nonzero(labels.ignored)
        (frame,) = capture.frames
        x, y, z = transform_points(frame.pose, sample_points(frame)).T
        bodies = np.column_stack([x, y])[(z > 0.3) & (z < 2) & (x < 5.5) & (np.abs(y) < 2.8)]
        assert np.count_nonzero(cKDTree(labels.positions[:, :2]).query(bodies)[0] > 0.75) < 10
    assert hidden > 0
    assert ignored > 0


@pytest.mark.parametrize("people", [50, 200])
def test_a_crowd_has_the_stated_density_misses_and_false_alarms(people):
    scenario = create_scenario("crowd", people=people, duration=8)
    truth = np.array([labels.positions for labels in scenario.truth()])
    neighbours = np.array([cKDTree(frame).query(frame, 2)[0][:, 1] for frame in truth])
    assert neighbours.min() > 0.49
    assert 0.95 < neighbours.mean() < 1.2
    speeds = np.linalg.norm(np.diff(truth, axis=0), axis=2) * 10
    assert 0.03 < np.mean(speeds < 0.2) < 0.3
    errors = np.concatenate(
        [cKDTree(t).query(c.detections.positions)[0] for t, c in zip(truth, scenario, strict=True)]
    )
    assert 0.85 < np.sum(errors < 0.3) / neighbours.size < 0.93
    assert 0.02 < np.sum(errors > 0.3) / neighbours.size < 0.06
    assert np.median(errors) == pytest.approx(0.096, abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("kitchen", {}, "choose from room"),
        ("crowd", {"size": SMALL}, "no option size"),
        ("room", {"rate": 0}, "rate must be between"),
        ("room", {"seed": -1}, "seed must be between"),
        ("room", {"duration": float("nan")}, "duration must be a finite"),
        ("milling", {"people": 30}, "has room for about"),
    ],
)
def test_bad_options_are_refused(name, options, words):
    with pytest.raises(InputError, match=words):
        create_scenario(name, **options)
