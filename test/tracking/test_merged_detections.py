from dataclasses import replace

import numpy as np
import pytest
from support.walkers import all_ids, frames_of, ids_along, line, track

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View

FROM_THE_SOUTH = np.array([[1, 0, 0, 0], [0, 0, 1, -5], [0, -1, 0, 1.2], [0, 0, 0, 1.0]])
VIEW = View("", FROM_THE_SOUTH, Intrinsics(8, 6, 5, 5, 3.5, 2.5), np.full((6, 8), 9000, np.uint16))


def final_tracks(walkers, seconds):
    """The detector finds one shape, midway, for two who are within 0.45 m."""
    frames = []
    for frame in frames_of(walkers, seconds, score=0.99, noise=0.02):
        places = frame.positions
        if len(places) == 2 and np.linalg.norm(places[0] - places[1]) < 0.45:
            places = places.mean(axis=0, keepdims=True)
        frames.append(replace(Detections.of(frame.stamp, places, 0.99), views=(VIEW,)))
    final = track(frames)[1]
    for frame, tracks in zip(frames, final, strict=True):
        assert sorted(tracks.detection_indices[tracks.observed]) == list(range(len(frame)))
    return final


@pytest.mark.parametrize("speed", [0.4, 0.7, 1.0, 1.4])
def test_two_who_embrace_for_five_seconds_keep_their_ids(speed):
    def hugger(side):
        return lambda time: np.array([side * (0.15 + speed * max(abs(time - 4.5) - 2.5, 0)), 0])

    final = final_tracks([hugger(-1), hugger(1)], 9)
    assert all(len(tracks) == 2 for tracks in final)
    assert [ids_along(hugger(side), final) for side in (-1, 1)] == [[1], [2]]


def test_two_who_brush_past_each_other_go_on():
    walkers = line((-2, 0), (0.7, 0)), line((2, 0.3), (-0.7, 0))
    final = final_tracks(walkers, 6)
    assert all_ids(final) == {1, 2}
    assert [ids_along(walker, final) for walker in walkers] == [[1], [2]]


def test_someone_who_walks_off_alone_after_a_meeting_is_one_person():
    def stays(time):
        return np.array([-0.15 - 0.7 * max(2 - time, 0), 0.0 + 0.6 * max(time - 3, 0)])

    def leaves_unseen(time):
        return np.array([0.15 + 0.7 * max(2 - time, 0), 0.0]) if time < 3 else None

    final = final_tracks([stays, leaves_unseen], 9)
    assert all(len(tracks) == 1 for tracks in final if tracks.stamp - final[0].stamp > 6)
