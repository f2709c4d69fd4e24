"""tf that lags or leads a turning robot's images."""

import numpy as np
import pytest
from support import bag_forms, faults
from support.driving import driven, with_odometry
from support.live import Live
from support.mounts import Tracked

from rgbd_tracking import open_recording


def worst_turn(captures, frames):
    """Radians between the poses that were used and the true ones."""
    true = {round(frame.stamp, 3): frame.pose for frame in frames}
    used = [capture.frames[0] for capture in captures]
    return max(np.abs(f.pose - true[round(f.stamp, 3)])[:3, :3].max() for f in used)


def test_track_uses_the_offset_from_the_first_frame_and_keeps_the_stamps(tmp_path):
    scenario, frames = driven("swinging")
    tracked = Tracked(with_odometry(scenario, frames, 0.2), tmp_path)
    assert tracked.camera["time_offset"] == pytest.approx(0.2, abs=0.015)
    assert tracked.said("tf lags", "cameras.cam1.time_offset = 0.")
    captures = list(open_recording(tmp_path / "bag"))
    assert [each.stamp for each in captures] == [frame.stamp for frame in frames]
    assert worst_turn(captures, frames) < 0.02


@pytest.mark.parametrize(
    ("motion", "rate", "lag"),
    [("swinging", 8, -0.3), ("swinging", 8, 0.06), ("weaving", 4, 0.4), ("in steps", 15, -0.15)],
)
def test_a_node_finds_the_offset_and_loses_no_frame(motion, rate, lag):
    scenario, frames = driven(motion, rate)
    live = Live(with_odometry(scenario, frames, lag))
    assert live.extrinsics.cameras()["cam1"]["time_offset"] == pytest.approx(lag, abs=0.021)
    assert len(live.captures) == len(frames) and not live.problems
    assert worst_turn(live.captures[-2:], frames) < 0.03


@pytest.mark.parametrize(("motion", "rate"), [("swinging", 8), ("weaving", 4), ("in steps", 15)])
def test_a_correct_tf_is_left_alone(motion, rate):
    live = Live(with_odometry(*driven(motion, rate)))
    assert live.extrinsics.cameras()["cam1"]["time_offset"] == 0 and not live.input.notices


def test_an_offset_that_is_set_moves_the_stamps_and_is_only_checked():
    scenario, frames = driven("swinging")
    live = Live(with_odometry(scenario, frames, 0.2), {"cameras.cam1.time_offset": 0.05})
    assert live.captures[-1].stamp == pytest.approx(frames[-1].stamp + 0.05, abs=1e-5)
    assert live.extrinsics.cameras()["cam1"]["time_offset"] == 0.05
    assert any("time_offset = 0.05: set it to 0.2" in text for text in live.input.notices)


def test_an_offset_beyond_the_wait_for_tf_costs_no_frame_and_names_the_cure():
    scenario, frames = driven("swinging")
    live = Live(with_odometry(scenario, frames, 0.3), {"input.max_wait": 0.15})
    assert len(live.captures) == len(frames)
    assert live.said("comes too late", "input.max_wait", within=7.0)


def test_the_driver_s_delay_is_found_for_a_camera_on_another_clock(tmp_path):
    scenario, frames = driven("swinging")
    messages = faults.wrong_clock(with_odometry(scenario, frames), -1000.0, "/cam1")
    recording = open_recording(
        bag_forms.write(faults.late(messages, 0.12, "/cam1"), tmp_path / "b")
    )
    assert len(list(recording)) == len(frames)
    assert recording.cameras()["cam1"]["time_offset"] == pytest.approx(1000.0, abs=0.02)
