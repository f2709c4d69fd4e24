"""A marked object is not tracked, and people at its place are."""

import numpy as np
import pytest
from support.runs import final_tracks

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture

CHAIR = 0.0, 0.0, 1.25
MARKED = {"not_people.objects": CHAIR}


def tracked(person, *, merges=True, settings=MARKED, seconds=16, anchor=None):
    """Each frame's ids and places. `person` gives x, y and height at a time, or None.

    A detector that `merges` finds only the person when they are within 0.45 m of the chair.
    """
    rng, captures = np.random.default_rng(1), []
    for stamp in np.arange(0, seconds, 0.1):
        rows = [row] if (row := person(stamp)) else []
        if not (row and merges and np.hypot(*row[:2]) < 0.45):
            rows.append(CHAIR)
        noisy = rng.permutation(np.array(rows) + rng.normal(0, 0.02, (len(rows), 3)))
        found = Detections.of(stamp, noisy[:, :2], heights=noisy[:, 2])
        captures.append(Capture(stamp, detections=found, anchor=anchor))
    return final_tracks(captures, settings)


def along(times, xs, heights=None, y=0.0):
    def person(stamp):
        height = np.interp(stamp, times, heights or [1.75] * len(times))
        is_there = times[0] <= stamp <= times[-1]
        return (np.interp(stamp, times, xs), y, height) if is_there else None

    return person


def assert_only_the_person_is_tracked(frames, person):
    assert len({each for frame in frames for each in frame.ids.tolist()}) == 1
    for frame in frames:
        place = person(frame.stamp)
        assert np.count_nonzero(frame.observed) == bool(place), frame.stamp
        if place:
            assert np.hypot(*(frame.positions[0, :2] - place[:2])) < 0.2


def test_the_object_is_tracked_unless_it_is_marked():
    assert len(tracked(lambda _: None, settings={}, seconds=3)[-1]) == 1
    assert not any(map(len, tracked(lambda _: None, seconds=3)))


@pytest.mark.parametrize("merges", [True, False])
@pytest.mark.parametrize(
    "person",
    [
        along([1, 7], [-3, 3], y=0.1),
        along([1, 4, 10, 13], [-3, 0, 0, 3]),
        along([1, 4, 5, 10, 11, 14], [-3, 0, 0, 0, 0, -3], [1.75, 1.75, 1.25, 1.25, 1.75, 1.75]),
        along([1, 4, 10, 13], [-3, 0, 0, 3], [1.25] * 4),
        along([0, 8, 11], [0, 0, 3]),
    ],
    ids=["walks past", "stands", "sits", "is as high as it", "is there from the start"],
)
def test_someone_at_its_place_is_tracked_and_leaves_no_track_behind(person, merges):
    frames = [each for each in tracked(person, merges=merges) if each.stamp > 0.5]
    assert_only_the_person_is_tracked(frames, person)


def test_the_track_of_someone_who_vanishes_beside_it_does_not_move_onto_it():
    person = along([1, 3.5], [-3, -0.5])
    assert_only_the_person_is_tracked(tracked(person, seconds=8), person)


def test_objects_are_in_the_world_frame():
    anchor = np.eye(4)
    anchor[:2, 3] = 40, -7
    assert not any(map(len, tracked(lambda _: None, seconds=3, anchor=anchor)))


@pytest.mark.parametrize("numbers", [[1, 2], [1, 2, 0], [1.0] * 3000])
def test_a_bad_list_is_refused(numbers):
    with pytest.raises(InputError, match=r"not_people\.objects"):
        Config.load(overrides={"not_people.objects": numbers})
