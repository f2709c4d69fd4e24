"""A camera that moves with no odometry, and fixed cameras that only seem to."""

from dataclasses import replace

import numpy as np
import pytest
from support.driving import driven, path, scenario_of, with_odometry
from support.live import Live
from support.mounts import OPTICAL, Tracked, frames_of, published, relocated

from rgbd_tracking.extrinsics.depth_odometry import DepthOdometry
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.sensors.messages.encoding import camera_frame, tf_message
from rgbd_tracking.simulation.rendered import EPOCH


def test_those_who_stand_have_no_speed_and_stay_in_the_robot_s_frame(tmp_path):
    standing = path(lambda t: (5.8, 0.7, 3.0)), path(lambda t: (5.4, -0.6, 2.5))
    scenario = scenario_of("approaching", standing, size=(240, 180), seconds=4.0)
    (camera,) = scenario.scene.cameras
    mount = tf_message(EPOCH, [("base_footprint", OPTICAL, camera.mount)], static=True)
    tracked = Tracked([mount, *published(frames_of(scenario))], tmp_path)
    assert tracked.said("no odometry") and tracked.camera["moves_without_odometry"]
    truth = relocated(scenario.truth(), lambda time: inverse(camera.carrier_pose(time)))
    assert tracked.score(truth) > 90
    velocities = np.genfromtxt(tracked.tracks, delimiter=",", skip_header=1, usecols=(5, 6))
    assert np.nanpercentile(np.hypot(*velocities.T), 90) < 0.2


@pytest.mark.parametrize("motion", ["swinging", "weaving", "straight"])
def test_a_node_notices_and_its_anchor_follows_the_true_motion(motion):
    _, frames = driven(motion)
    live = Live(published(frames))
    assert any("no odometry" in text for text in live.input.notices)
    measured = [
        inverse(c.anchor) @ c.frames[0].pose for c in (live.captures[-9], live.captures[-1])
    ]
    error = inverse(measured[0]) @ measured[1] - inverse(frames[-9].pose) @ frames[-1].pose
    assert np.abs(error[:3, :3]).max() < 0.03 and np.abs(error[:3, 3]).max() < 0.15


def test_one_moving_camera_among_fixed_ones_is_named_and_moves_nothing():
    moving, fixed = driven("swinging")[1], [replace(f, camera="cam2") for f in driven("still")[1]]
    links = [("world", camera_frame(each[0].camera), each[0].pose) for each in (moving, fixed)]
    both = [frame for pair in zip(moving, fixed, strict=True) for frame in pair]
    live = Live([tf_message(EPOCH, links, static=True), *published(both)])
    assert live.said("cam1 is moving", "speeds are relative") and not live.said("cam2")
    assert all(capture.anchor is None for capture in live.captures)


def test_a_robot_with_odometry_is_left_alone():
    live = Live(with_odometry(*driven("straight")))
    assert not live.input.notices and all(capture.anchor is None for capture in live.captures)


@pytest.mark.parametrize("walls", [True, False])
@pytest.mark.parametrize("way", ["across", "towards"])
def test_a_crowd_that_walks_in_step_does_not_move_a_fixed_camera(way, walls):
    def across(i):
        return path(lambda t: (2.2 + 0.6 * (i % 2), t - 3 + 0.55 * (i // 2), np.pi / 2))

    def towards(i):
        return path(lambda t: (5.5 + 0.7 * (i // 4) - t, 0.55 * (i % 4) - 0.9, np.pi))

    crowd = tuple(map(across if way == "across" else towards, range(8)))
    odometry = DepthOdometry()
    frames = frames_of(scenario_of("still", crowd, rate=5.0, seconds=4.0, walls=walls))
    assert all(odometry.update(frame) is None for frame in frames)


def test_a_camera_that_is_put_down_counts_as_fixed_again():
    odometry, carried, still = DepthOdometry(), driven("swinging")[1], driven("still")[1]
    for frame in carried:
        odometry.update(frame)
    assert odometry.is_moving
    for step in range(1, 80):
        odometry.update(replace(still[step % 40], stamp=carried[-1].stamp + step / 2))
    assert not odometry.is_moving
