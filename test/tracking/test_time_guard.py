import threading
from dataclasses import replace

import pytest
from support.walkers import all_ids, frames_of, line, track

from rgbd_tracking import Config, Detections, Tracker, Tracks, Update, create_tracker
from rgbd_tracking.tracking.algorithms import ALGORITHMS, tracker_class
from rgbd_tracking.tracking.time_guard import TimeGuard

WALK = frames_of([line((0, 0), (1, 0)), line((0, 2), (1, 0))], 8)


def rows(frames):
    return [(each.stamp, each.ids.tolist(), each.positions.tolist()) for each in frames]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("lead", [3.0, 3600.0, 1e12])
def test_a_stamp_in_the_future_changes_no_final_track(algorithm, lead):
    settings, stray = {"tracker.algorithm": algorithm}, replace(WALK[40], stamp=4 + lead)
    _, final, counters = track([*WALK[:40], stray, *WALK[40:]], settings)
    assert rows(final) == rows(track(WALK, settings)[1])
    assert counters["frames_from_the_future"] == 1


def test_an_id_that_only_a_stray_frame_showed_goes_to_nobody_else():
    frames = frames_of([line((0, 0), (1, 0)), line((0, 5), (1, 0), [(5, 8)])], 8)
    stray = Detections.of(1e6, [[50, 50]])
    online, final, _ = track([*frames[:40], stray, *frames[40:]])
    assert len(all_ids(final)) == 2
    assert len(online[40]) and not all_ids([online[40]]) & all_ids(final)


@pytest.mark.parametrize("stamps", [[100.0], [100.0, 100.0, 100.1], [100.0, 900.0, 9e4, 9e4 + 1]])
def test_real_pauses_give_what_the_bare_tracker_gives(stamps):
    frames = WALK + [replace(WALK[0], stamp=stamp) for stamp in stamps]
    bare = tracker_class("nomt")(Config().tracker, Config().nomt)
    updates = [bare.update(frame) for frame in frames]
    online, final, counters = track(frames)
    assert rows(online) == rows(each.current for each in updates if each.current is not None)
    assert rows(final) == rows([*(t for each in updates for t in each.final), *bare.flush()])
    assert not counters["frames_from_the_future"]


def test_ignored_zones_outlast_a_stray_frame():
    zone = {"zones.a.polygon": [-9, 1, 99, 1, 99, 9, -9, 9], "zones.a.ignore": True}
    _, final, _ = track([*WALK[:40], replace(WALK[40], stamp=1e6), *WALK[40:]], zone)
    assert rows(final) == rows(track(WALK, zone)[1])


def test_a_tracker_that_cannot_be_copied_still_gives_every_frame():
    class Locked(Tracker):
        def update(self, detections):
            self.lock = threading.Lock()
            return Update(tracks := Tracks.empty(detections.stamp), (tracks,))

        def flush(self):
            return ()

    tracker, stamps = TimeGuard(Locked(), 2.0), [0.0, 0.1, 50.0, 50.1]
    updates = [tracker.update(Detections.of(stamp, [])) for stamp in stamps]
    assert [tracks.stamp for update in updates for tracks in update.final] == stamps


def test_frames_that_are_held_back_are_still_revisable():
    tracker = create_tracker()
    final = [t for frame in [*WALK, Detections.of(99, [])] for t in tracker.update(frame).final]
    stamps = [each.stamp for each in (*final, *tracker.revisable())]
    assert stamps == [*(frame.stamp for frame in WALK), 99]
