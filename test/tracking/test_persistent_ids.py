from itertools import count

import numpy as np
import pytest

from rgbd_tracking import Config, Detections, InputError, create_tracker
from rgbd_tracking.tracking.persistent_ids import PersistentIdTracker


def tracker_with(**values):
    return create_tracker(Config.load(overrides={f"tracker.{k}": v for k, v in values.items()}))


def frame(number):
    """Lanes 6, 0 and 3 come in that order. Lane 0 is hidden around frame 80."""
    lanes = [y for y, start in ((0, 10), (3, 20), (6, 0)) if number >= start]
    lanes = [y for y in lanes if y or not 76 <= number < 84]
    return Detections.of(number / 10, [(number / 10, y) for y in lanes])


@pytest.mark.parametrize("ids", [None, 700], ids=["replay", "live"])
@pytest.mark.parametrize("windows", [(2, 0.5), (0.5, 6), (2, 6, 1)])
def test_people_keep_their_ids_and_each_frame_is_final_once(windows, ids):
    tracker = PersistentIdTracker(tracker_with(window=windows[0]), ids and count(ids + 1).__next__)
    final, later = [], list(windows[1:])
    for number in range(160):
        if number >= 80 and later:
            final += tracker.hand_over(tracker_with(window=later.pop(0)))
        final += tracker.update(frame(number)).final
    final += tracker.flush()
    assert [each.stamp for each in final] == [number / 10 for number in range(160)]
    assert all((np.diff(each.ids) > 0).all() for each in final)
    lanes = {
        (round(y), name - (ids or 0))
        for each in final
        for y, name in zip(each.positions[:, 1], each.ids, strict=True)
    }
    assert lanes == {(6, 1), (0, 2), (3, 3)}
    for number in range(20):
        newcomers = tracker.update(frame(number)).current
    assert newcomers.ids.min() > (ids or 0) + 3


def test_a_successor_that_refuses_the_frames_changes_nothing():
    tracker, successor = PersistentIdTracker(tracker_with(), count(1).__next__), tracker_with()
    for number in range(30):
        tracker.update(frame(number))

    def refuse(detections):
        raise InputError("too many")

    successor.update = refuse
    with pytest.raises(InputError):
        tracker.hand_over(successor)
    assert tracker.update(frame(30)).current.ids.tolist() == [1, 2, 3]
