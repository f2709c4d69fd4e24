"""cloud_merger with live publishers."""

from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rgbd_tracking.msg import Tracks
from sensor_msgs.msg import PointCloud2
from support import faults, mounts, ros
from support.drivers import publish
from support.other_detectors import boxes_in_image, detected

from rgbd_tracking.ros.conversions.cloud_messages import decode_cloud
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.simulation.scenarios import create_scenario


def test_best_effort_cameras_are_heard_and_bad_images_counted(graph, room):
    messages = faults.corrupted(publish(room, tf=False), 0.05)
    merger = graph.start("cloud_merger", ros.pose_settings(room.capture(0)))
    clouds = graph.collect(PointCloud2, "/rgbd/points")
    graph.advertise(messages, qos_profile_sensor_data)
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: len(clouds) >= 20)
    assert "best effort" in merger.log
    ros.wait_until(lambda: "bytes" in merger.log)
    assert clouds[-1].width > 5000


def test_a_camera_with_rgbd_in_its_topics_is_used_and_our_own_topics_are_not(graph, room):
    messages = [m for m in publish(room, tf=False) if m.topic.startswith("/cam1/")]
    messages = [replace(m, topic=m.topic.replace("/cam1/", "/head/rgbd/")) for m in messages]
    pose = ros.pose_settings(room.capture(0))["cameras.cam1.pose"]
    graph.start("cloud_merger", {"cameras.head_rgbd.pose": pose})
    graph.start("tracker", {"outputs.obstacles": True})
    clouds = graph.collect(PointCloud2, "/rgbd/points")
    graph.advertise(messages)
    graph.connected()
    graph.play(messages, clouds)
    ros.wait_until(lambda: len(clouds) >= 20)
    assert not graph.node.count_subscribers("/rgbd/obstacles")


def test_silence_is_explained_in_the_log_and_on_diagnostics(graph):
    merger = graph.start("cloud_merger")
    graph.start("tracker")
    graph.ready()
    ros.wait_until(lambda: "no depth image" in graph.status("cloud_merger")["message"])
    ros.wait_until(lambda: "nobody publishes" in graph.status("tracker")["message"])
    assert "no depth image" in merger.log


def test_a_blind_camera_gives_no_clouds_and_a_latched_status_until_it_sees_again(graph):
    frames = mounts.blinded(mounts.frames_of(mounts.stage()), range(6, 28))
    merger = graph.start("cloud_merger", ros.pose_settings(mounts.stage().capture(0)))
    clouds, statuses = graph.collect(PointCloud2, "/rgbd/points"), []
    graph.advertise(mounts.published(frames))
    graph.connected()
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.node.create_subscription(
        DiagnosticArray, "/rgbd/camera_status", lambda m: statuses.extend(m.status), latched
    )
    ros.wait_until(lambda: statuses)
    assert (statuses[0].name, statuses[0].message) == ("cam1", "silent")
    graph.play(mounts.published(frames[:28]))
    ros.wait_until(lambda: "depth is empty" in graph.status("cloud_merger")["message"])
    assert ("empty", DiagnosticStatus.ERROR) in [(each.message, each.level) for each in statuses]
    assert "cam1 is blind" in merger.log
    statuses.clear()
    graph.play(mounts.published(frames[28:]))
    ros.wait_until(lambda: "ok" in [each.message for each in statuses])
    ros.wait_until(lambda: clouds and stamp_of(clouds[-1]) >= frames[28].stamp)
    assert not any(frames[5].stamp < stamp_of(each) < frames[28].stamp for each in clouds)


def test_a_killed_node_can_be_started_again(graph, room):
    messages, settings = publish(room, tf=False), ros.pose_settings(room.capture(0))
    nodes = {n: graph.start(n, settings) for n in ("cloud_merger", "person_detector", "tracker")}
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    graph.advertise(messages)
    for victim in (None, "person_detector"):
        if victim:
            graph.kill(nodes[victim])
            graph.start(victim, settings)
        graph.connected()
        tracks.clear()
        graph.play(messages, tracks)
        ros.wait_until(lambda: len(tracks) >= 28)
        assert len(tracks[-1].tracks) == 5


def test_a_centre_merges_the_clouds_of_other_mergers(graph, room):
    messages, settings = publish(room, tf=False), ros.pose_settings(room.capture(0))
    for number, cameras in enumerate(("/cam1", "/cam2,/cam3")):
        own = settings | {"node.camera_namespaces": cameras}
        graph.start("cloud_merger", own, "-r", f"__ns:=/rgbd/edge_{number}")
    graph.start("cloud_merger", {"node.central": True})
    clouds = graph.collect(PointCloud2, "/rgbd/points")
    graph.advertise(messages)
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: len(clouds) >= 20)
    assert np.unique(decode_cloud(clouds[15]).value.view_indices).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "setting", [{"tracker.window": -1}, {"tracker.windw": 1.0}, {"tracker.window": "long"}]
)
def test_a_bad_parameter_ends_in_status_2_and_is_named(setting, graph):
    node = graph.start("tracker", setting)
    assert node.wait(ros.PATIENCE) == 2
    assert next(iter(setting)) in node.log


def test_another_detectors_image_boxes_are_lifted_with_depth(graph):
    pytest.importorskip("vision_msgs")
    lab = create_scenario("lab", 0, duration=2.0, rate=10.0, size=(320, 240))
    messages = faults.in_order(publish(lab, tf=False) + detected(lab, boxes_in_image))
    settings = {"external.topic": "/people", "external.camera_info": "/cam1/color/camera_info"}
    graph.start("pipeline", ros.pose_settings(lab.capture(0)) | settings)
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    graph.advertise(messages)
    graph.connected()
    graph.play(messages, tracks)
    ros.wait_until(lambda: len(tracks) >= 17)
    truth = lab.truth()[-1]
    assert len(tracks[-1].tracks) == (~truth.ignored).sum()
