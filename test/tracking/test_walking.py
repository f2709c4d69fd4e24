import numpy as np
import pytest
from support.walkers import frames_of, line, track

from rgbd_tracking import evaluate
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.walking import filter as walking
from rgbd_tracking.tracking.walking.habits import Habits
from rgbd_tracking.tracking.walking.manners import MANNERS
from rgbd_tracking.tracking.windowed.likelihood import open_spots


def test_with_one_mode_the_filter_and_smoother_are_those_of_the_textbook():
    manner, spot = MANNERS[:1].copy().view(np.recarray)[0], open_spots(1, 0.1).view(np.recarray)[0]
    manner.switching[:] = 0
    modes, spare, filtered, predicted = (
        np.zeros(count, walking.WALKER).view(np.recarray) for count in (3, 3, 6, 6)
    )
    step, noise, places = 0.1, 0.01, np.array([0.0, 0.2, 0.25, 0.5, 0.55, 0.8])
    walking.start(modes, 0j, noise)
    modes.weight = 1, 0, 0
    walking.combine(filtered[0], modes, (1, 1, 1))
    for index in range(1, 6):
        lasting = walking.predict(modes, spare, step, manner, spot)
        walking.combine(predicted[index], modes, (1, 1, 1))
        predicted[index].weight = lasting
        walking.correct(modes, complex(places[index]), noise)
        walking.combine(filtered[index], modes, (1, 1, 1))
    for index in range(4, -1, -1):
        walking.smooth(filtered[index], predicted[index + 1], filtered[index + 1], step, manner)

    kept = np.exp(-step / manner.relaxation)
    reach = (1 - kept) * manner.relaxation
    move = np.array([[1, reach, step - reach], [0, kept, 1 - kept], [0, 0, 1]])
    shake = manner.whim[0] * step * np.outer(move[:, 2], move[:, 2])
    shake[:2, :2] += manner.jitter[0] * np.array([[step**2 / 3, step / 2], [step / 2, 1]]) * step
    own = [np.array([[noise, 0, 0], [0, 0.71, 0.7], [0, 0.7, 0.71]])]
    for _ in range(5):
        own.append(move @ own[-1] @ move.T + shake)
    joint = np.zeros((6, 6))
    for later in range(6):
        for earlier in range(later + 1):
            carried = np.linalg.matrix_power(move, later - earlier) @ own[earlier]
            joint[later, earlier] = joint[earlier, later] = carried[0, 0]
    expected = joint[:, 1:] @ np.linalg.solve(joint[1:, 1:] + noise * np.eye(5), places[1:])
    assert filtered.place.real == pytest.approx(expected, abs=1e-6)


def test_a_door_is_learned_for_those_who_walk_towards_it():
    habits, path, east = Habits(0.1, 0.2, 4.0), np.arange(0, 8, 0.1) + 0j, np.ones(80, complex)
    for _ in range(8):
        habits.stay(path, east, 0.1)
        habits.leave(path[-1:], east[-1:])
    places, velocities = np.array([8.2, 8.2, 3.0]) + 0j, np.array([1, -1, 1]) + 0j
    leaving, entering, midway = habits.exit_rates(places, velocities)
    assert leaving > 5 * entering > 5 * midway
    assert midway < 0.1


def test_once_the_door_is_known_a_leaver_no_longer_lingers():
    def passing(start):
        return line((-1.2 * start, 0), (1.2, 0), during=((start, start + 5),))

    frames = frames_of([passing(6.0 * turn) for turn in range(6)], 37)

    def lingering(learning):
        settings = {"tracker.learning": learning, "tracker.hiding_rate": 1.0}
        return sum(len(tracks) for tracks in track(frames, settings)[0][350:])

    assert lingering(True) <= 1 < lingering(False)


def test_learning_helps_in_a_crowd():
    crowd = create_scenario("crowd", 5, people=20, duration=15.0)
    frames = [capture.detections for capture in crowd]
    with_it, without = (
        evaluate(crowd.truth(), track(frames, {"tracker.learning": on})[0])["HOTA"]
        for on in (True, False)
    )
    assert with_it > without + 0.5


def test_a_doubtful_detection_counts_beside_a_confident_one():
    frames = frames_of([line((0, 0), (1, 0)), line((0, 1), (1, 0)), line((0, 30), (1, 0))], 3)
    for frame in frames:
        frame.scores[:] = 0.99, 0.4, 0.4
    assert len(track(frames)[1][-1]) == 1
    assert track(frames, {"tracker.company": 1.0})[1][-1].positions[:, 1].max().round() == 1
