"""Cameras that go on sending frames, but see nothing."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from support import bag_forms, mounts
from support.live import Live
from support.live import room as three_cameras
from support.mounts import Tracked, blinded, frames_of, frozen, published, stage
from support.runs import track_command

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.frames import Capture, PointFrame
from rgbd_tracking.extrinsics.thumbnails import Thumbnailer
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.depth_monitor import DepthMonitor
from rgbd_tracking.simulation import rendered

FAULTS = {"empty": blinded, "frozen": frozen}


@pytest.fixture(scope="module")
def frames():
    return frames_of(stage())


def causes(frames, **settings):
    """Each frame's fault, if any."""
    monitor = DepthMonitor({"cam1": CameraParameters(**settings)}, Diagnostics())
    checked = (monitor.check(Capture(f.stamp, (f,)), f.stamp) for f in frames)
    return [capture.faults[0].cause if capture.faults else "" for capture in checked]


def repeated(frame, seconds):
    return [replace(frame, stamp=frame.stamp + step / 2) for step in range(1, 2 * seconds + 1)]


def as_cloud(frame, *, dense):
    image = Thumbnailer().of(frame, frame.depth.size)
    points = image.valid_points if dense else image.points.reshape(-1, 3)
    return PointFrame(frame.camera, frame.stamp, frame.pose, points)


@pytest.mark.parametrize("cause", FAULTS)
def test_track_names_the_fault_writes_no_rows_for_it_and_recovers(frames, cause, tmp_path):
    tracked = Tracked(published(FAULTS[cause](frames, range(8, 24)), frames[0].pose), tmp_path)
    first = 8 if cause == "empty" else 9
    span = {"start": frames[first].stamp, "end": frames[23].stamp}
    assert tracked.summary["blind"] == [{"camera": "cam1", "cause": cause} | span]
    assert tracked.said("cam1 is blind", f"depth is {cause}") and tracked.said("sees again")
    for table in ("tracks.csv", "online.csv"):
        with (tmp_path / "out" / table).open() as file:
            stamps = {float(row["stamp"]) for row in csv.DictReader(file)}
        assert stamps == {frame.stamp for frame in frames[:first] + frames[24:]}
    assert tracked.score(stage().truth()[26:]) > 80


def test_a_recording_that_is_blind_throughout_still_gets_a_summary(frames, tmp_path):
    tracked = track_command(
        bag_forms.write(published(blinded(frames, range(32))), tmp_path / "bag"), tmp_path
    )
    assert tracked["people"] == 0 and tracked["blind"][0]["start"] == frames[0].stamp


@pytest.mark.parametrize("cause", FAULTS)
def test_a_node_says_so_in_time_and_only_while_it_lasts(frames, cause):
    live = Live(published(FAULTS[cause](frames, range(8, 28)), frames[0].pose))
    assert live.said("cam1 is blind", cause, within=1.0 + 2.0)
    assert not live.problems_at_end and live.captures[-1].frames


def test_the_other_cameras_carry_on():
    monitor = DepthMonitor({}, Diagnostics())
    capture = three_cameras()[0]
    first, *rest = capture.frames
    covered = replace(capture, frames=(replace(first, depth=0 * first.depth), *rest))
    checked = monitor.check(covered, 0.0)
    assert [frame.camera for frame in checked.frames] == ["cam2", "cam3"] and not checked.is_blind


def test_single_bad_frames_are_left_out_without_a_warning(frames):
    live = Live(published(frozen(blinded(frames, {5, 20}), range(10, 13)), frames[0].pose))
    assert sum(capture.is_blind for capture in live.captures) == 4 and not live.problems


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("cause", FAULTS)
def test_clouds_are_checked_too(frames, cause, dense):
    found = causes([as_cloud(f, dense=dense) for f in FAULTS[cause](frames[:14], range(6, 12))])
    assert found[:6] == [""] * 6 and found[7:] == [cause] * 5 + [""] * 2


def test_a_camera_may_freeze_while_its_robot_drives():
    assert causes(frozen(mounts.robot()[1], range(2, 32)))[3:] == ["frozen"] * 29


def test_smooth_depth_that_has_flickered_can_freeze(frames):
    walls = np.random.default_rng(0).normal(3.0, 0.005, 32).astype("f4")
    smooth = [replace(f, depth=np.full((30, 40), z)) for f, z in zip(frames, walls, strict=True)]
    assert causes(smooth + repeated(smooth[-1], 1))[-2:] == ["frozen"] * 2


@pytest.mark.parametrize("form", ["float", "millimetres", "cloud"])
def test_a_simulator_without_noise_may_come_to_rest(form, monkeypatch):
    def perfect(canvas, *_):
        depth = canvas.depth.copy()
        return depth if form == "float" else (1000 * depth.clip(0, 60)).astype("u2"), canvas.colour

    scenarios = stage(), mounts.robot()[0]
    monkeypatch.setattr(rendered, "measure", perfect)
    for scenario in scenarios:
        moving = [scenario.capture(index).frames[0] for index in range(16)]
        moving = [as_cloud(f, dense=True) for f in moving] if form == "cloud" else moving
        assert not any(causes(moving + repeated(moving[-1], 12)))
        assert not any(causes(repeated(moving[0], 12)))


def test_a_first_picture_may_repeat_for_ten_seconds_unless_its_colour_changes(frames):
    assert causes(repeated(frames[0], 12)) == [""] * 20 + ["frozen"] * 4
    assert causes(frozen(frames, range(32)))[1:] == ["frozen"] * 31


@pytest.mark.parametrize(
    ("value", "cause"),
    [(np.inf, ""), (np.nan, "empty"), (-np.inf, "empty"), (0.0, "empty"), (65535, "empty")],
)
def test_only_infinity_says_that_nothing_is_in_range(frames, value, cause):
    depth = np.full((30, 40), value, "u2" if value == 65535 else "f4")
    assert causes(repeated(replace(frames[0], depth=depth), 12)) == [cause] * 24


def test_the_check_can_be_turned_off(frames):
    assert not any(causes(frozen(blinded(frames, range(8)), range(9, 32)), check_depth=False))
