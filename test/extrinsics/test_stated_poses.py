"""Cameras whose poses tf gives, in worlds that are far, raised, sloping or jumping."""

from dataclasses import replace
from math import radians

import numpy as np
import pytest
from support import faults, mounts
from support.live import Live
from support.mounts import OPTICAL, Tracked, frames_of, moved, on_robot, published, relocated, robot
from support.runs import final_tracks

from rgbd_tracking import Capture, evaluate
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse, pose_values
from rgbd_tracking.simulation.camera import mounted

UTM = moved(388_096.0, 5_572_094.0)


def rows(path):
    """stamp, id, position and velocity."""
    table = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=range(8))
    return table[~np.isnan(table[:, 1])]


def localised(map_from_odom):
    return on_robot(
        lambda t, base: [("map", "odom", map_from_odom(t)), ("odom", "base_link", base)]
    )


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    tracked = Tracked(localised(lambda time: np.eye(4)), tmp_path_factory.mktemp("plain"))
    assert tracked.score(robot()[0].truth()) >= 90
    assert tracked.camera["source"] == "tf" and not tracked.summary["warnings"]
    return tracked


def test_utm_gives_the_same_rows_as_the_origin(plain, tmp_path):
    far = rows(Tracked(localised(lambda time: UTM), tmp_path).tracks)
    far[:, 2:4] -= UTM[:2, 3]
    assert far == pytest.approx(rows(plain.tracks), abs=0.01)


def test_the_pipeline_takes_utm_poses_from_a_program_too():
    scenario, frames = robot()
    far = final_tracks(Capture(f.stamp, (replace(f, pose=UTM @ f.pose),)) for f in frames)
    assert evaluate(relocated(scenario.truth(), lambda time: UTM), far)["MOTA"] >= 90


def jump(time):
    return moved(1.2, -0.9, 0, 15) if time > 2.06 else np.eye(4)


@pytest.mark.parametrize(
    "messages",
    [
        lambda: localised(jump),
        lambda: on_robot(lambda t, base: [("map", "base_link", jump(t) @ base)]),
    ],
    ids=["of odom", "of the robot itself"],
)
def test_ids_and_velocities_survive_a_jump(messages, plain, tmp_path):
    tracked = Tracked(messages(), tmp_path)
    found, expected = rows(tracked.tracks), rows(plain.tracks)
    for row in expected:
        pose = jump(row[0] - mounts.EPOCH)
        row[2:5], row[5:8] = pose[:3] @ [*row[2:5], 1], pose[:3, :3] @ row[5:8]
    assert found == pytest.approx(expected, abs=0.15)
    assert tracked.said("jumped", "15 degrees")


def test_a_camera_that_really_swings_has_not_jumped(tmp_path):
    scenario = mounts.seen_from(2.0, 15)
    (camera,) = scenario.scene.cameras
    swung = replace(
        scenario.scene, cameras=(replace(camera, mount=moved(degrees=12) @ camera.mount),)
    )
    frames = frames_of(scenario)[:16] + frames_of(type(scenario)(swung, 0, 4.0, mounts.RATE))[16:]
    poses = [mounts.tf_message(f.stamp, [("world", OPTICAL, f.pose)]) for f in frames]
    assert not Tracked(faults.in_order(poses + published(frames)), tmp_path).said("jumped")


def test_map_that_starts_after_odom_takes_over_with_the_same_ids(plain, tmp_path):
    def links(time, base):
        return [("odom", "base_link", base)] + [("map", "odom", jump(9))] * (time > 1.5)

    found, expected = rows(Tracked(on_robot(links), tmp_path).tracks), rows(plain.tracks)
    assert np.array_equal(found[:, :2], expected[:, :2])
    assert found[-1, 2:5] == pytest.approx(jump(9)[:3] @ [*expected[-1, 2:5], 1], abs=0.02)


@pytest.mark.parametrize("floor", [-0.13, 3.2, -3.0])
def test_the_floor_may_be_at_any_height(floor, plain, tmp_path):
    tracked = Tracked(localised(lambda time: moved(z=floor)), tmp_path)
    truth = robot()[0].truth()
    assert tracked.score(relocated(truth, lambda time: moved(z=floor))) >= plain.score(truth) - 2
    assert rows(tracked.tracks)[:, 4] == pytest.approx(floor, abs=0.04)
    assert tracked.said("floor is not at z = 0") and not tracked.said("neutral_score")


def test_a_footprint_gives_a_floor_that_is_out_of_sight(tmp_path):
    scenario, frames = robot()
    fixed = [
        ("base_link", OPTICAL, moved(z=-0.13) @ scenario.scene.cameras[0].mount),
        ("base_link", "base_footprint", moved(z=-0.13)),
    ]
    messages = on_robot(
        lambda time, base: [("odom", "base_link", moved(z=6.13) @ base)],
        fixed,
        mounts.with_black_floor(frames),
    )
    tracked = Tracked(messages, tmp_path)
    assert tracked.score(relocated(scenario.truth(), lambda time: moved(z=6)), three_d=True) >= 90


def test_a_ramp_is_followed(tmp_path):
    slope = mounted((0, 0, 1), 0, radians(-5)) @ inverse(BODY_FROM_OPTICAL)
    tracked = Tracked(on_robot(lambda time, base: [("map", "base_link", slope @ base)]), tmp_path)
    assert tracked.score(relocated(robot()[0].truth(), lambda time: slope)) >= 90


@pytest.mark.parametrize(("tilt", "roll"), [(11, 0), (23, 0), (15, 6), (15, 180)])
def test_a_wrong_tilt_on_tf_is_corrected_and_named(tilt, roll, tmp_path):
    scenario, stated = (
        mounts.seen_from(2.0, 15),
        mounted((0, 0, 2.0), 0, radians(tilt), radians(roll)),
    )
    tracked = Tracked(published(frames_of(scenario), stated), tmp_path)
    assert tracked.score(scenario.truth()) >= 95
    assert tracked.said("the tilt of camera cam1 from tf", "degrees off")
    assert tracked.camera["source"].startswith("tf, corrected by")


@pytest.mark.parametrize("tilt", [0, 20, 60])
def test_images_stamped_with_the_links_frame(tilt, tmp_path):
    scenario = mounts.seen_from(2.8 if tilt > 45 else 1.8, tilt, x=2.0 * (tilt > 45))
    frames = frames_of(scenario)
    tracked = Tracked(published(frames, frames[0].pose @ inverse(BODY_FROM_OPTICAL)), tmp_path)
    assert tracked.camera["pose"] == pytest.approx(pose_values(frames[0].pose), abs=0.02)
    assert tracked.said("link", "optical")


def test_another_clock_is_named_with_the_offset_that_corrects_it(plain, tmp_path):
    messages = faults.wrong_clock(localised(lambda time: np.eye(4)), -1e8, "/cam1/")
    (tmp_path / "told").mkdir()
    tracked, told = (
        Tracked(messages, tmp_path),
        Tracked(messages, tmp_path / "told", time_offset=1e8),
    )
    assert tracked.said("3.2 years behind tf's", "cameras.cam1.time_offset to 100000000.0")
    assert not tracked.said("max_wait") and not told.summary["warnings"]
    for each in (tracked, told):
        assert rows(each.tracks) == pytest.approx(rows(plain.tracks), abs=0.02)


def test_a_wrong_time_offset_is_named_and_the_clock_is_not():
    live = Live(localised(lambda time: np.eye(4)), {"cameras.cam1.time_offset": 5.0})
    assert live.said("cameras.cam1.time_offset = 5 puts", "ahead of tf's")
    assert not live.said("the clock of")


def test_a_clock_a_few_seconds_ahead_is_named_too():
    live = Live(faults.wrong_clock(localised(lambda time: np.eye(4)), 5.0, "/cam1/"))
    assert live.said("ahead of tf's", "cameras.cam1.time_offset to -")
