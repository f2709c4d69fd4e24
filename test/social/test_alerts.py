import csv

import numpy as np
import pytest
from support.runs import track_command

from benchmarks.falls import DOWN, RISES, alerts_of, episode
from rgbd_tracking import Config, Detections, Tracks
from rgbd_tracking.pipeline import TrackStep
from rgbd_tracking.social.alerts import FallDetector

SHAPES = {
    "stands": (0, 1.7),
    "on a chair": (1, 1.3),
    "sits on the floor": (1, 0.9),
    "crouches": (2, 1.1),
    "lies": (3, 0.35),
    "in bed": (3, 0.8),
}
"""The index of a posture, and a height."""
UP, DOWN_HERE = [(1, "stands", 0)], [(1, "lies", 0)]


def detections_of(stamp, bodies, score=0.7):
    postures, heights = np.reshape([SHAPES[shape] for _, shape, _ in bodies], (-1, 2)).T
    found = Detections.of(stamp, [(x, 0) for *_, x in bodies], score, heights=heights)
    return Detections(**vars(found) | {"postures": np.eye(4)[postures.astype(int)]})


def alerts(*spells, score=0.7, delay=3.0):
    """Each spell is its seconds and its bodies: an id or 0 for no track, a shape and an x."""
    detector, raised = FallDetector(delay), []
    frames = [bodies for seconds, bodies in spells for _ in range(round(4 * seconds))]
    for number, bodies in enumerate(frames):
        found = detections_of(number / 4, bodies, score)
        ids = np.array([person for person, *_ in bodies], int)
        rows = np.flatnonzero(ids)
        places, sizes = found.positions[rows], found.heights[rows]
        tracks = Tracks(found.stamp, ids[rows], places, 0 * places, rows, sizes, sizes)
        raised += detector.add(tracks, found, None)
    return [(each.stamp, each.alert, each.track_id) for each in raised]


@pytest.mark.parametrize("delay", [0, 3, 10])
def test_the_alert_comes_after_the_delay_and_recovery_after_getting_up(delay):
    assert alerts((2, UP), (12, DOWN_HERE), (2, UP), delay=delay) == [
        (2 + delay, "fallen", 1),
        (14.75, "recovered", 1),
    ]


@pytest.mark.parametrize("shape", ["in bed", "on a chair", "sits on the floor", "crouches"])
def test_other_ways_of_being_low_raise_nothing(shape):
    assert alerts((2, UP), (30, [(1, shape, 0)])) == []


def test_nor_does_a_stumble_a_flicker_or_what_is_not_tracked():
    assert alerts(*[(2, DOWN_HERE), (3, UP)] * 5) == []
    assert alerts(*[(0.25, DOWN_HERE), (1, [])] * 40) == []
    assert alerts((2, UP), (30, [(0, "lies", 0)])) == []
    assert alerts((0.25, DOWN_HERE), (30, [(0, "lies", 0)]), score=0.3) == []


def test_doubtful_detections_are_enough_of_someone_who_was_seen_to_go_down():
    spells = (2, UP), (0.25, DOWN_HERE), (300, [(0, "lies", 0)]), (5, [(2, "lies", 0)])
    assert alerts(*spells, score=0.2) == [(5, "fallen", 1)]


def test_one_alert_through_splits_new_ids_hiding_sitting_up_and_crawling():
    assert alerts(
        (5, [(1, "lies", 0), (2, "lies", 0.9)]),
        (60, []),
        (5, [(3, "lies", 0.5)]),
        (200, [(3, "sits on the floor", 0.5)]),
        *((2, [(3, "lies", x)]) for x in (1, 1.5, 2, 2.5, 3)),
        (2, [(4, "on a chair", 3.5)]),
    ) == [(3, "fallen", 1), (280.75, "recovered", 4)]


@pytest.mark.parametrize(
    "arrival", [[(2, "stands", 3)], [(1, "lies", 0), (2, "stands", 1)]], ids=["unseen", "beside"]
)
def test_a_helper_who_hides_the_person_is_not_taken_for_them(arrival):
    helps = (20, [(2, "stands", 0.4)]), (5, [(3, "lies", 0), (2, "stands", 0.4)])
    leaves = 2, [(3, "stands", 0), (2, "stands", 0.4)]
    assert alerts((5, DOWN_HERE), (2, arrival), *helps, leaves) == [
        (3, "fallen", 1),
        (32.75, "recovered", 3),
    ]


def test_each_fall_has_its_own_alert():
    assert [each[2] for each in alerts((4, [(1, "lies", 0), (2, "lies", 2)]))] == [1, 2]
    again = alerts((4, DOWN_HERE), (2, UP), (4, DOWN_HERE))
    assert [each[1] for each in again] == ["fallen", "recovered", "fallen"]
    unnoticed = (4, DOWN_HERE), (20, []), (1, [(2, "stands", 3)]), (4, [(2, "lies", 0)])
    assert alerts(*unnoticed) == [(3, "fallen", 1), (28, "fallen", 2)]


def test_an_alert_is_in_the_world_and_a_stray_stamp_neither_raises_nor_repeats_it():
    anchor = np.eye(4)
    anchor[:3, 3] = 100, 200, 3
    step = TrackStep(Config.load([], {"alerts.fall_delay": 4}), lambda stamp: anchor)
    stamps = [1e6 if number in (10, 55) else number / 10 for number in range(100)]
    frames = [step(detections_of(stamp, DOWN_HERE, 0.9)).current for stamp in stamps]
    (alert,) = (alert for frame in frames if frame for alert in frame.alerts)
    assert 4 <= alert.stamp < 4.5
    assert (alert.position, frames[-1].fallen) == ((100, 200, 3), (alert,))


def test_a_rendered_fall_and_a_rendered_bed():
    (fell, fallen), (rose, recovered) = alerts_of(episode("fall", 0))
    assert (fallen, recovered) == ("fallen", "recovered")
    assert DOWN + 2 < fell < DOWN + 4 < RISES < rose
    assert alerts_of(episode("bed", 0)) == []


def test_a_real_frame_of_someone_on_the_floor_gives_one_row(shared_data, tmp_path):
    track_command(shared_data / "scenes/fallen/bag", tmp_path, "--set", "alerts.fall_delay=2")
    with (tmp_path / "alerts.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (list(row), row["alert"]) == (["stamp", "track_id", "alert", "x", "y"], "fallen")
    assert float(row["x"]) == pytest.approx(1.8, abs=0.3)
