"""Silence has a stated cause within 5 s, and one camera's trouble is not the others'."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support import encoders, faults
from support.drivers import DRIVERS, plain, publish
from support.live import Live, room


def messages(driver=plain, cameras=3, **options):
    return publish(room(6.0, cameras=cameras), driver, **options)


def without(found, ending):
    return [message for message in found if not message.topic.endswith(ending)]


def test_a_healthy_room_has_nothing_to_explain():
    live = Live(messages())
    assert live.cameras() == [("cam1", "cam2", "cam3")] * 60
    assert not live.problems_at_end


def test_free_running_cameras_are_grouped():
    free = faults.late(faults.wrong_clock(messages(), 0.03), 0.03)
    assert Live(free).cameras().count(("cam1", "cam2", "cam3")) >= 58


def test_a_missing_camera_info_is_named():
    assert Live(without(messages(cameras=1), "camera_info")).said("cam1", "CameraInfo")


def test_colour_without_depth_is_explained():
    live = Live([m for m in messages(cameras=1) if "depth" not in m.topic])
    assert live.said("no depth image", "/cam1/color/image_raw")


def test_a_topic_that_is_advertised_but_silent_blocks_nobody():
    live = Live(messages(), silent_topics={"/cam4/depth/image_raw": "sensor_msgs/msg/Image"})
    assert live.said("/cam4/depth/image_raw")
    assert len(live.captures) == 60


def test_a_configured_camera_that_is_absent_blocks_nobody():
    live = Live(messages(), {"cameras.gone.pose": [0, 0, 1, 0, 0, 0, 1]})
    assert live.said("cameras.gone")
    assert len(live.captures) == 60


def test_a_camera_that_drops_out_is_left_out_and_taken_back():
    live = Live(faults.silent(messages(), (0.1, 0.7)))
    assert live.said("/cam2/depth/image_raw", "silent")
    assert len(live.captures) == 60
    assert (live.cameras()[30], live.cameras()[-1]) == (("cam1", "cam3"), ("cam1", "cam2", "cam3"))
    assert max(live.delays) < 0.6
    assert np.median(live.delays) < 0.1


def test_stamps_that_never_match_are_given_in_seconds():
    assert Live(faults.wrong_clock(messages(), -3.0)).said("cam2", "3.0")


def test_frames_that_do_not_connect_are_both_named():
    tf, *rest = messages()
    links = [link for link in tf.fields["transforms"] if "cam2" not in link["child_frame_id"]]
    broken = [replace(tf, fields={"transforms": links}), *rest]
    live = Live(broken)
    assert live.said("cam2_optical_frame", "world")
    assert live.cameras()[-1] == ("cam1", "cam3")
    mended = Live(broken, {"cameras.cam2.pose": [0, 0, 2, 0, 0, 0, 1]})
    assert mended.cameras()[-1] == ("cam1", "cam2", "cam3")


@pytest.mark.parametrize("parameter", ["cameras.cam1.frame", "input.world_frame"])
def test_a_frame_that_tf_lacks_is_traced_to_its_parameter(parameter):
    settings = {"input.world_frame": "world", parameter: "misspelt"}
    assert Live(messages(cameras=1), settings).said(f"'misspelt' ({parameter})")


def test_tf_that_lags_is_awaited():
    live = Live(faults.lagging_tf(messages(), 0.035))
    assert len(live.captures) == 60
    assert not live.problems_at_end


def test_colour_with_stamp_zero_is_used_and_mentioned():
    live = Live(messages(DRIVERS["kinect_v1"], cameras=1))
    assert live.captures[-1].frames[0].colour is not None
    assert any("stamp" in notice for notice in live.input.diagnostics.notices)


def test_jpeg_depth_is_refused_with_the_reason():
    jpeg = partial(plain, depth=encoders.jpeg_depth_fields, depth_suffix="/compressed")
    live = Live(messages(jpeg, cameras=1))
    assert live.said("JPEG")
    assert not live.captures


@pytest.mark.parametrize("seed_camera", range(3))
def test_one_camera_with_no_pose_finds_the_floor_and_says_so(seed_camera):
    captures = [
        replace(capture, frames=capture.frames[seed_camera : seed_camera + 1])
        for capture in room(3.0, (320, 240))
    ]
    live = Live(publish(captures, tf=False))
    found, true = live.captures[-1].frames[0].pose, captures[-1].frames[0].pose
    assert found[2] == pytest.approx(true[2], abs=0.03)
    assert any("floor" in notice for notice in live.input.diagnostics.notices)


def test_cameras_that_start_long_after_being_advertised_lose_no_frame():
    tf, *rest = messages()
    live = Live([replace(tf, stamp=tf.stamp - 6.0), *rest])
    assert live.cameras() == [("cam1", "cam2", "cam3")] * 60


def test_a_recording_played_slowly_keeps_its_colour():
    start, (tf, *rest) = messages(cameras=1)[0].stamp, messages(cameras=1)
    slow = [
        replace(m, stamp=start + 4 * (m.stamp - start) + 0.01 * ("color" in m.topic)) for m in rest
    ]
    live = Live([tf, *faults.in_order(slow)])
    for found, sent in zip(live.captures, room(6.0, cameras=1), strict=True):
        assert np.array_equal(found.frames[0].colour, sent.frames[0].colour)
