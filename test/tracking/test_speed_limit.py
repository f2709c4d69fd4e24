import numpy as np
import pytest
from support.walkers import all_ids, frames_of, line, track

from rgbd_tracking.tracking.algorithms import ALGORITHMS, counter_warnings


def top_speed(frames):
    last, speeds = {}, []
    for tracks in frames:
        speeds += np.linalg.norm(tracks.velocities, axis=1).tolist()
        for number, place in zip(tracks.ids, tracks.positions, strict=True):
            if number in last:
                stamp, before = last[number]
                speeds.append(np.linalg.norm(place - before) / (tracks.stamp - stamp))
            last[number] = tracks.stamp, place
    return max(speeds)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_someone_who_turns_while_unseen_does_not_jump(algorithm):
    before, after = line((0, 0), (1, 0), ((0, 4),)), line((4, -4), (0, 1), ((4.6, 8),))
    settings = {"tracker.algorithm": algorithm, "tracker.window": 0.3, "tracker.max_speed": 2.0}
    settings["tracker.agility"] = 1.0
    online, final, counters = track(frames_of([before, after], 8), settings)
    assert top_speed(online) > 2 >= top_speed(final)
    assert all_ids(final) == {1}
    assert final[-1].positions[0, :2] == pytest.approx(after(7.9), abs=0.1)
    assert not counters


def test_a_target_beyond_the_limit_is_followed_under_new_ids_with_a_warning():
    runner = line((0, 0), (2.5, 0))
    _, final, counters = track(frames_of([runner], 8), {"tracker.max_speed": 2.0})
    assert top_speed(final) <= 2
    assert max(np.abs(each.positions[0, :2] - runner(each.stamp)).max() for each in final) < 0.7
    assert "tracker.max_speed" in counter_warnings(counters)[0]
