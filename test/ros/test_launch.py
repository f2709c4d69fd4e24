"""The launch files, wherever ROS 2's launch system exists."""

import shutil
import sys

import pytest
from rgbd_tracking.msg import Tracks
from support import faults, ros
from support.drivers import publish
from visualization_msgs.msg import MarkerArray

from rgbd_tracking import evaluate
from rgbd_tracking.simulation.bag import write_bag

pytest.importorskip("launch_testing")


def launch(graph, name, **arguments):
    words = [f"{key}:={value}" for key, value in ({"rviz": False} | arguments).items()]
    command = [sys.executable, shutil.which("ros2"), "launch", "rgbd_tracking"]
    return graph.run([*command, f"{name}.launch.py", *words])


def test_replay_writes_tracks_and_exits(graph, room, tmp_path):
    write_bag(room, tmp_path / "bag")
    assert launch(graph, "replay", input=tmp_path / "bag", out=tmp_path / "out").wait(500) == 0
    assert evaluate(room.truth(), tmp_path / "out/tracks.csv")["MOTA"] > 95


def test_replay_fails_on_a_missing_input(graph, tmp_path):
    process = launch(graph, "replay", input=tmp_path / "nothing", out=tmp_path / "out")
    assert process.wait(100) != 0
    assert "no such file" in process.log


@pytest.mark.parametrize(
    "launches",
    [
        [("tracking", {})],
        [("tracking", {"single_process": True})],
        [("distributed", {}), ("distributed", {"cameras": "/cam1,/cam2,/cam3"})],
    ],
    ids=["apart", "together", "distributed"],
)
def test_live_cameras_on_a_lagging_and_looping_tf(launches, graph, room):
    messages = faults.looped(faults.lagging_tf(publish(room), 0.1))
    processes = [launch(graph, name, **arguments) for name, arguments in launches]
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    graph.advertise(messages)
    ros.wait_until(lambda: processes[0].log.count("]: ready") == 5, 400)
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: len(tracks) >= 52)
    assert len(tracks[20].tracks) == len(tracks[-1].tracks) == 5


def test_the_demo_shows_people(graph):
    markers = graph.collect(MarkerArray, "/rgbd/markers")
    launch(graph, "demo")
    ros.wait_until(lambda: markers and sum(m.ns == "people" for m in markers[-1].markers) == 5, 400)


def test_a_missing_driver_is_named_with_what_to_install(graph):
    process = launch(graph, "camera", driver="zed")
    assert process.wait(60) != 0
    assert "zed-ros2-wrapper" in process.log


def test_tracking_starts_and_stops_cleanly_under_launch_testing(graph):
    script = ros.ROOT / "test/ros/launch_testing_case.py"
    process = graph.run([sys.executable, shutil.which("launch_test"), str(script)])
    assert process.wait(400) == 0
