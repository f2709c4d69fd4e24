"""The launch files, wherever ROS 2's launch system exists."""

import csv
import os
import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from rcl_interfaces.srv import GetParameters
from rgbd_tracking.msg import Tracks
from support import faults, ros
from support.drivers import publish
from support.runs import track_command
from visualization_msgs.msg import MarkerArray

from rgbd_tracking import InputError, evaluate
from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.simulation.bag import write_bag

pytest.importorskip("launch_testing")


def test_replay_writes_the_tables_of_track_run_after_run_and_exits(graph, room, tmp_path):
    write_bag(room, tmp_path / "bag")
    track_command(tmp_path / "bag", tmp_path)
    for _ in range(2):
        assert graph.launch("replay", input=tmp_path / "bag", out=tmp_path / "out").wait(500) == 0
        for table in ("online.csv", "tracks.csv"):
            assert (tmp_path / "out" / table).read_text() == (tmp_path / table).read_text()
    assert evaluate(room.truth(), tmp_path / "out/tracks.csv")["MOTA"] > 95


def test_replay_fails_on_a_missing_input(graph, tmp_path):
    process = graph.launch("replay", input=tmp_path / "nothing", out=tmp_path / "out")
    assert process.wait(ros.PATIENCE) != 0
    assert "no such file" in process.log


@pytest.mark.parametrize(
    "launches",
    [
        [("tracking", {"single_process": False})],
        [("tracking", {})],
        [("distributed", {}), ("distributed", {"cameras": "/cam1,/cam2,/cam3"})],
    ],
    ids=["apart", "together", "distributed"],
)
def test_live_cameras_on_a_lagging_and_looping_tf(launches, graph, room):
    messages = faults.looped(faults.lagging_tf(publish(room), 0.1))
    processes = [graph.launch(name, **arguments) for name, arguments in launches]
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    graph.advertise(messages)
    ros.wait_until(lambda: processes[0].log.count("]: ready") == 5, 400)
    graph.connected()
    graph.play(messages, tracks)
    ros.wait_until(lambda: len(tracks) >= 52)
    assert len(tracks[20].tracks) == len(tracks[-1].tracks) == 5


def test_the_demo_shows_people(graph):
    markers = graph.collect(MarkerArray, "/rgbd/markers")
    graph.launch("demo")
    ros.wait_until(lambda: markers and sum(m.ns == "people" for m in markers[-1].markers) == 5, 400)


@pytest.mark.parametrize(
    ("driver", "advice"),
    [("zed", "zed-ros2-wrapper"), ("orbbec", "apt install ros-$ROS_DISTRO-orbbec-camera")],
)
def test_a_missing_driver_is_named_with_what_to_install(driver, advice, graph):
    process = graph.launch("camera", driver=driver)
    assert process.wait(ros.PATIENCE) != 0
    assert advice in process.log


def test_the_driver_gets_the_profile_and_only_its_own_arguments(graph, tmp_path):
    probe = ros.ROOT / "test/ros/probe.launch.py"
    arguments = {"driver_launch": probe, "driver_arguments": "fps:=15", "namespace": "left"}
    process = graph.launch("camera", driver="azure_kinect", single_process=True, **arguments)
    ros.wait_until(lambda: "probed" in process.log)
    given = dict(re.findall(r"argument (\w+)=(.*)", process.log))
    assert given["point_cloud"] == given["rgb_point_cloud"] == "false"
    assert (given["fps"], given["overwrite_robot_description"]) == ("15", "false")
    assert not given.keys() & {"rviz", "namespace", "config"}
    (profile,) = set(re.findall(r"DEFAULT_PROFILES_FILE=(.*)", process.log))
    assert Path(profile).is_relative_to(tmp_path)
    assert "segment_size" in Path(profile).read_text()
    graph.ready()


@pytest.mark.parametrize(
    ("driver", "expected"),
    [
        ("realsense", "enable_accel=true"),
        ("orbbec", "enable_accel=true enable_gyro=true"),
        ("zed", "publish_imu_tf=true publish_map_tf=false publish_tf=false"),
    ],
)
def test_a_driver_gives_its_imu_and_leaves_the_robots_tf_alone(driver, expected, graph):
    probe = ros.ROOT / "test/ros/probe.launch.py"
    process = graph.launch("camera", driver=driver, driver_launch=probe)
    ros.wait_until(lambda: "probed" in process.log)
    assert set(expected.split()) <= set(re.findall(r"argument (.*)", process.log))
    graph.ready()


def test_following_without_nav2s_server_says_which_releases_have_it(graph, monkeypatch):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(os.pathsep)
    others = [each for each in prefixes if not Path(each, "share/opennav_following").exists()]
    if not any(Path(each, "share/launch_ros").exists() for each in others):
        pytest.skip("opennav_following is installed with ROS 2 itself")
    monkeypatch.setenv("AMENT_PREFIX_PATH", os.pathsep.join(others))
    process = graph.launch("follow")
    assert process.wait(ros.PATIENCE) != 0
    assert "Jazzy from 1.3.13" in process.log


@pytest.mark.parametrize("text", [None, "", "a: [", "following_server: 3"])
def test_following_refuses_a_params_file_that_it_cannot_use(text, tmp_path):
    if text is not None:
        (tmp_path / "nav2.yaml").write_text(text)
    read = runpy.run_path(str(ros.ROOT / "launch/follow.launch.py"))["server_parameters"]
    with pytest.raises(InputError, match=r"params_file .*nav2\.yaml"):
        read(tmp_path / "nav2.yaml")


@pytest.mark.parametrize("victims", [list(PIPELINE), ["pipeline"]], ids=["apart", "together"])
def test_killed_nodes_are_restarted_and_no_id_is_reused(victims, graph, room, tmp_path):
    settings = ros.pose_settings(room.capture(0)) | {"node.out": str(tmp_path)}
    messages = publish(room, tf=False)
    process = graph.launch("tracking", settings, single_process=len(victims) == 1)
    markers = graph.collect(MarkerArray, "/rgbd/markers")
    graph.advertise(messages)

    def shown_at_the_end():
        people = [m for array in markers[-1:] for m in array.markers if m.ns == "people"]
        return {
            m.id for m in people if m.action == m.ADD and stamp_of(m) > messages[-1].stamp - 0.3
        }

    def written():
        with (tmp_path / "tracks.csv").open() as table:
            return {int(row["track_id"] or 0) for row in csv.DictReader(table)}

    earlier = set()
    for count, victim in zip(range(5, 11, 5 // len(victims)), [None, *victims], strict=True):
        if victim:
            ros.kill(int(re.search(rf"{victim}-\d\]: process started .*\[(\d+)", process.log)[1]))
        ros.wait_until(lambda n=count: process.log.count("]: ready") == n, 400)
        graph.connected()
        markers.clear()
        graph.play(messages, markers)
        shown = ros.wait_until(shown_at_the_end)
        assert len(shown) == 5
        assert not shown & earlier
        earlier |= shown
        ros.wait_until(lambda ids=earlier: (tmp_path / "tracks.csv").exists() and written() >= ids)


def test_a_parameter_files_use_sim_time_is_kept(graph):
    graph.launch("distributed", {"use_sim_time": True}, cameras="/door")
    graph.ready()
    service = "/rgbd/edge_door/cloud_merger/get_parameters"
    assert graph.call(GetParameters, service, names=["use_sim_time"]).values[0].bool_value


def test_tracking_starts_and_stops_cleanly_under_launch_testing(graph):
    script = ros.ROOT / "test/ros/launch_testing_case.py"
    process = graph.run([sys.executable, shutil.which("launch_test"), str(script)])
    assert process.wait(400) == 0
