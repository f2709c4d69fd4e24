import numpy as np
import pytest
from support.walkers import frames_of, line, track

from rgbd_tracking import evaluate
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking import imm, kalman
from rgbd_tracking.tracking.kalman import Point
from rgbd_tracking.tracking.walking import social_force
from rgbd_tracking.tracking.walking.exit_map import ExitMap
from rgbd_tracking.tracking.walking.model_selection import PRESETS
from rgbd_tracking.tracking.windowed.likelihood import default_contexts


def test_with_one_mode_the_smoother_equals_batch_gaussian_conditioning():
    preset = PRESETS[:1].copy().view(np.recarray)[0]
    preset.switching[:] = 0
    context = default_contexts(1, 0.1).view(np.recarray)[0]
    mixtures = np.zeros(6, social_force.MIXTURE).view(np.recarray)
    filtered, predicted = np.zeros((2, 6), social_force.STATE).view(np.recarray)
    step, noise, places = 0.1, 0.01, np.array([0.0, 0.2, 0.25, 0.5, 0.55, 0.8])
    social_force.start(mixtures[0], Point(0.0, 0.0, 0.0), noise)
    mixtures[0].weights = 1, 0, 0
    imm.combine(filtered[0], mixtures[0], 2)
    for index in range(1, 6):
        persistence = social_force.predict(
            mixtures[index], mixtures[index - 1], step, preset, context
        )
        imm.combine(predicted[index], mixtures[index], 2)
        social_force.correct(mixtures[index], Point(places[index], 0.0, 0.0), noise)
        imm.combine(filtered[index], mixtures[index], 2)
    transition = social_force.transition(preset, step, persistence)
    for index in range(4, -1, -1):
        kalman.smooth(filtered[index], predicted[index + 1], filtered[index + 1], transition)

    kept = np.exp(-step / preset.relaxation)
    reach = (1 - kept) * preset.relaxation
    move = np.array([[1, reach, step - reach], [0, kept, 1 - kept], [0, 0, 1]])
    process_noise = preset.desired_diffusion[0] * step * np.outer(move[:, 2], move[:, 2])
    process_noise[:2, :2] += (
        preset.diffusion[0] * np.array([[step**2 / 3, step / 2], [step / 2, 1]]) * step
    )
    own = [np.array([[noise, 0, 0], [0, 0.71, 0.7], [0, 0.7, 0.71]])]
    for _ in range(5):
        own.append(move @ own[-1] @ move.T + process_noise)
    joint = np.zeros((6, 6))
    for later in range(6):
        for earlier in range(later + 1):
            carried = np.linalg.matrix_power(move, later - earlier) @ own[earlier]
            joint[later, earlier] = joint[earlier, later] = carried[0, 0]
    expected = joint[:, 1:] @ np.linalg.solve(joint[1:, 1:] + noise * np.eye(5), places[1:])
    assert filtered.means[:, 0, 0] == pytest.approx(expected, abs=1e-6)


def test_the_exit_rate_is_high_only_when_walking_towards_a_door():
    exit_map, path, east = ExitMap(0.1, 0.2, 4.0), np.arange(0, 8, 0.1) + 0j, np.ones(80, complex)
    for _ in range(8):
        exit_map.add_presence(path, east, 0.1)
        exit_map.add_exits(path[-1:], east[-1:])
    places, velocities = np.array([8.2, 8.2, 3.0]) + 0j, np.array([1, -1, 1]) + 0j
    leaving, entering, midway = exit_map.exit_rates(places, velocities)
    assert leaving > 5 * entering > 5 * midway
    assert midway < 0.1


def test_tracks_end_at_once_at_a_learned_door():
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


def test_a_low_scoring_detection_counts_beside_a_confident_one():
    frames = frames_of([line((0, 0), (1, 0)), line((0, 1), (1, 0)), line((0, 30), (1, 0))], 3)
    for frame in frames:
        frame.scores[:] = 0.99, 0.4, 0.4
    assert len(track(frames)[1][-1]) == 1
    assert track(frames, {"tracker.company": 1.0})[1][-1].positions[:, 1].max().round() == 1
