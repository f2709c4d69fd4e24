"""Scans through the nodes, beside a camera and alone."""

from dataclasses import replace

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rgbd_tracking.msg import Tracks
from support import mounts, ros, scans
from support.runs import track_command
from visualization_msgs.msg import MarkerArray

from rgbd_tracking import evaluate
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.sensors.messages.encoding import tf_message
from rgbd_tracking.sensors.messages.laser_scan import scan_message
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.laser import SimulatedLaser
from rgbd_tracking.simulation.rendered import RenderedScenario

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.mark.parametrize(("world", "x"), [("laser_frame", 0), ("map", 10)])
def test_a_laser_alone_is_tracked_and_drawn(world, x, graph):
    person = scans.walker(-2 + 1.5j, 1.0)
    messages = list(map(scan_message, scans.scans([person])))
    if world == "map":
        pytest.importorskip("tf2_ros")
        links = [("map", "odom", mounts.moved(x)), ("odom", "laser_frame", mounts.moved(z=0.3))]
        messages.insert(0, tf_message(mounts.EPOCH - 0.2, links, static=True))
        graph.advertise(messages[:1], LATCHED)
    graph.advertise(messages)
    graph.start("pipeline")
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    markers = graph.collect(MarkerArray, "/rgbd/markers")
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: len(tracks) == 40 and markers)
    (last,) = (track.pose.position for track in tracks[-1].tracks)
    assert tracks[-1].header.frame_id == world
    assert complex(last.x - x, last.y) == pytest.approx(person(3.9)[0], abs=0.15)
    assert any(marker.ns == "scans" and len(marker.points) > 100 for marker in markers[-1].markers)
    assert "no depth image" not in graph.processes[0].log


def test_separate_nodes_track_a_camera_and_a_laser_as_the_command_does(graph, tmp_path):
    laser = SimulatedLaser("laser", mounts.moved(z=0.3))
    scene = replace(mounts.seen_from(1.3, 5, x=3.5).scene, lasers=(laser,))
    scenario = RenderedScenario(scene, 0, 4.0, mounts.RATE)
    write_bag(scenario, tmp_path / "bag", images="raw")
    settings = ros.pose_settings(scenario.capture(0)) | {"replay.input": tmp_path / "bag"}
    settings |= {
        "lasers.laser.pose": list(pose_values(laser.mount)),
        "node.out": tmp_path / "nodes",
    }
    nodes = [graph.start(name, settings | {"input.max_wait": 2.5}) for name in PIPELINE]
    player = graph.start("dataset_publisher", settings | {"replay.wait_for_pipeline": True})
    assert player.wait(500) == 0
    assert [node.interrupt() for node in nodes] == [0] * len(nodes)
    without = track_command(tmp_path / "bag", tmp_path / "camera", "--set=input.lasers=false")
    assert track_command(tmp_path / "bag", tmp_path / "direct")["people"] > without["people"]
    tables = [tmp_path / name / "tracks.csv" for name in ("direct", "nodes")]
    assert evaluate(*tables, radius=0.1)["IDF1"] > 95
