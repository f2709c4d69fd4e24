"""The nodes on robots, and on floors that are not where the world's origin is."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rgbd_tracking.msg import Detections, Tracks
from sensor_msgs.msg import PointCloud2
from support import driving, faults, mounts, ros
from support.mounts import moved

from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.sensors.messages.header import stamp_of

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def advertise(graph, messages):
    for message in messages:
        graph.advertise([message], LATCHED if message.topic.endswith("_static") else 100)


def share_found(tracks, truth):
    """Of the true rows from the fourth frame on, those with a track within 0.4 m."""
    frames = {round(stamp_of(each), 3): each.tracks for each in tracks}
    found = []
    for labels in truth[4:]:
        points = [each.pose.position for each in frames.get(round(labels.stamp, 3), ())]
        places = np.reshape([(p.x, p.y, p.z) for p in points], (-1, 3))
        gaps = np.linalg.norm(labels.positions[~labels.ignored, None] - places, axis=2)
        found += list(gaps.min(axis=1, initial=np.inf) < 0.4)
    return np.mean(found)


def test_an_upper_storey_in_utm_through_the_nodes(graph):
    scenario, far = mounts.seen_from(2.0, 15), moved(388_096.0, 5_572_094.0, 3.2, 30)
    frames = mounts.frames_of(scenario)
    settings = {"cameras.cam1.pose": list(pose_values(far @ frames[0].pose))}
    for node in ("cloud_merger", "person_detector", "descriptor_extractor", "tracker"):
        graph.start(node, settings)
    tracks, clouds = (
        graph.collect(Tracks, "/rgbd/tracks"),
        graph.collect(PointCloud2, "/rgbd/points"),
    )
    detections = graph.collect(Detections, "/rgbd/described_detections")
    graph.advertise(messages := mounts.published(frames))
    graph.connected()
    graph.play(messages, tracks)
    ros.wait_until(lambda: len(tracks) == len(frames))
    assert share_found(tracks, mounts.relocated(scenario.truth(), lambda time: far)) > 0.9
    assert {tracks[-1].header.frame_id, detections[-1].header.frame_id} == {"world"}
    assert detections[-1].detections[0].position.z == pytest.approx(3.2, abs=0.05)
    assert any(detections[-1].detections[0].histograms)
    assert clouds[-1].header.frame_id == "rgbd_nearby"


def test_inspect_says_what_a_live_graph_lacks_and_what_it_would_use(graph):
    messages = mounts.published(mounts.frames_of(mounts.seen_from(2.0, 15)))
    command = [sys.executable, ros.PREFIX / "bin/rgbd-tracking", "inspect", "--seconds"]
    assert graph.run([*command, "2.5"]).wait(ros.PATIENCE) == 0
    assert "would stop tracking: no depth image" in graph.processes[0].log
    graph.advertise(messages)
    process = graph.run([*command, "5"])
    while process.poll() is None:
        graph.play(messages)
    assert "depth: /cam1/depth/image_raw, 240x180" in process.log
    assert "2.00 m above the floor" in process.log
    assert "nothing would stop tracking" in process.log


def localised(namespace, map_from_odom):
    def links(time, base):
        return [("map", "odom", map_from_odom(time)), ("odom", "base_link", base)]

    return [replace(each, topic=namespace + each.topic) for each in mounts.on_robot(links)]


def test_one_of_two_robots_is_tracked_through_a_jump_of_its_own_tf(graph):
    pytest.importorskip("tf2_ros")

    def jump(time):
        return moved(1.2, -0.9, 0, 15) if time > 2.06 else np.eye(4)

    own, other = localised("/b", jump), localised("/a", lambda time: moved(x=50))
    graph.start("pipeline", None, "-r", "__ns:=/b/rgbd")
    tracks = graph.collect(Tracks, "/b/rgbd/tracks")
    advertise(graph, own + other)
    graph.ready()
    ros.wait_until(
        lambda: all(graph.publisher(None, each.topic).get_subscription_count() for each in own)
    )
    ros.wait_until(lambda: graph.status("/b/rgbd/cloud_merger").get("cameras") == "b_cam1")
    graph.play(faults.in_order(own + other))
    truth = mounts.relocated(mounts.robot()[0].truth(), jump)
    ros.wait_until(lambda: len(tracks) == len(truth))
    assert share_found(tracks, truth) > 0.85
    assert {each.id for each in tracks[15].tracks} == {each.id for each in tracks[18].tracks}
    assert tracks[-1].header.frame_id == "map"


def test_an_estimated_world_frame_does_not_break_a_tf_tree_that_starts_late(graph):
    tf2_ros = pytest.importorskip("tf2_ros")
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, graph.node)
    messages = mounts.on_robot(lambda time, base: [("odom", "base_link", base)])
    begins = mounts.EPOCH + 2
    late = [
        replace(each, stamp=begins) if each.topic == "/tf_static" else each
        for each in messages
        if each.topic != "/tf" or each.stamp >= begins
    ]
    graph.start("cloud_merger")
    clouds = graph.collect(PointCloud2, "/rgbd/points")
    advertise(graph, late)
    graph.connected()
    graph.play(faults.in_order(late))
    ros.wait_until(lambda: clouds and clouds[-1].header.frame_id == "odom")
    assert clouds[0].header.frame_id == "world"
    assert buffer.can_transform("odom", mounts.OPTICAL, tf2_ros.Time())
    assert buffer.can_transform("world", mounts.OPTICAL, tf2_ros.Time())
    del listener


def test_a_configured_camera_is_subscribed_to_before_the_graph_shows_it(graph):
    graph.start("cloud_merger", {"cameras.door.depth": "/door/depth/image_raw"})
    graph.ready()
    for topic in ("/door/depth/image_raw", "/door/depth/camera_info"):
        ros.wait_until(lambda topic=topic: graph.node.count_subscribers(topic))
    assert not graph.node.count_publishers("/door/depth/image_raw")


def test_a_late_tf_is_found_and_put_on_diagnostics(graph):
    pytest.importorskip("tf2_ros")
    messages = driving.with_odometry(*driving.driven("swinging"), lag=0.15)
    merger = graph.start("cloud_merger")
    graph.collect(PointCloud2, "/rgbd/points")
    advertise(graph, messages)
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: "tf lags the images of camera cam1" in merger.log)
    key = "cameras.cam1.time_offset"
    ros.wait_until(lambda: abs(float(graph.status("cloud_merger").get(key, 0)) - 0.15) < 0.025)
