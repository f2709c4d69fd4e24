from dataclasses import replace

import numpy as np
import pytest
from support.walkers import frames_of, line

from rgbd_tracking import (
    Capture,
    Config,
    Detections,
    ImageFrame,
    InputError,
    Intrinsics,
    Pipeline,
    PointFrame,
)
from rgbd_tracking.data.descriptor_layout import BINS, SLICES
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.windowed.window import Window

LENS = Intrinsics(4, 4, 4.0, 4.0, 1.5, 1.5)
FRAME = ImageFrame("front", 0.0, np.eye(4), LENS, np.ones((4, 4), np.uint16))


def huge(*shape, dtype=np.uint16):
    return np.broadcast_to(dtype(1), shape)


@pytest.mark.parametrize(
    "capture",
    [
        Capture(0.0, (replace(FRAME, depth=huge(2, 9000)),)),
        Capture(0.0, (replace(FRAME, depth=huge(8000, 8000)),)),
        Capture(0.0, (replace(FRAME, colour=huge(9000, 9000, 3, dtype=np.uint8)),)),
        Capture(0.0, (replace(FRAME, intrinsics=replace(LENS, width=10**6)),)),
        Capture(0.0, (PointFrame("a", 0.0, np.eye(4), huge(1 << 25, 3, dtype=np.float32)),)),
        Capture(0.0, tuple(replace(FRAME, camera=str(number)) for number in range(65))),
        Capture(0.0, (), Detections(0.0, huge(6000, 3), *3 * [huge(6000)])),
    ],
)
def test_the_limits_hold_for_a_callers_own_captures(capture):
    with pytest.raises(InputError, match="the limit is"):
        Pipeline().process(capture)
    with pytest.raises(InputError, match="the limit is"):
        list(Pipeline().process_all([capture]))


def test_describing_the_frames_between_changes_no_track():
    captures = list(create_scenario("room", 1, duration=1.5, rate=30.0, size=(160, 120)))
    dense, sparse = (
        list(Pipeline(sparse_descriptors=choice).process_all(captures)) for choice in (False, True)
    )
    assert all(step.detections.descriptors is not None for step in dense)
    assert sum(step.detections.descriptors is not None for step in sparse) in (19, 20)
    assert len(dense[-1].update.current) > 1
    for one, other in zip(dense, sparse, strict=True):
        assert np.array_equal(one.update.current.positions, other.update.current.positions)
        if other.detections.descriptors:
            looks = (step.detections.descriptors.histograms for step in (one, other))
            assert np.array_equal(*looks)


@pytest.mark.parametrize("every", [1, 3])
def test_descriptors_stand_for_the_same_time_however_they_are_thinned(every):
    looks = Descriptors(np.ones((1, SLICES, BINS), np.float32), np.ones((1, SLICES), np.int32))
    window = Window(0.5)
    for number in range(61):
        given = None if number % every else looks
        window.insert(len(window), Detections.of(number / 30, [[0, 0]], descriptors=given))
        if len(window) > 30:
            window.drop(1)
    assert window.frames["described_for"].sum() == pytest.approx(1.0)


def social_results(frames):
    pipeline = Pipeline(Config.load(overrides={"zones.all.polygon": [-9, -9, 99, -9, 0, 99]}))
    current, final = {}, []
    for detections in frames:
        results = pipeline.process(Capture(detections.stamp, (), detections)).results
        if frame := results.current:
            groups = [(group.id, group.age) for group in frame.groups().groups]
            current[frame.tracks.stamp] = frame.people().ages.tolist(), groups
        final += [(len(each.groups().groups), each.events) for each in results.final]
    return current, final


PAIR = frames_of([line((0, 0), (1, 0)), line((0, 0.7), (1, 0))], 8)


def test_a_stamp_in_the_future_ages_nobody_and_parts_no_group():
    current, final = social_results([*PAIR[:60], replace(PAIR[60], stamp=1e9), *PAIR[60:]])
    del current[1e9]
    assert (current, final) == social_results(PAIR)
    assert current[7.9][1]


def test_a_loop_empties_the_zones_and_keeps_the_last_groups():
    _, final = social_results(PAIR + PAIR)
    assert final[len(PAIR) - 1][0] == 1
    events = [event.event for _, events in final for event in events]
    assert events == 2 * ["enter"] + 2 * ["leave"] + 2 * ["enter"]
