"""Hosts that send people, and their centre, over DDS."""

import os

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Look, People, Sighting, Sightings
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import ros
from support.drivers import publish

from rgbd_tracking import evaluate
from rgbd_tracking.building.report import LOOK, SIGHTING
from rgbd_tracking.building.wire import decode, encode
from rgbd_tracking.ros.conversions.social_messages import decode_people


def follow_the_room(graph, room):
    people, messages = graph.collect(People, "/rgbd/people"), publish(room, tf=False)
    graph.advertise(messages)
    graph.connected()
    graph.play(messages, people)
    ros.wait_until(lambda: len(people) >= 28)
    frames = [decode_people(message).value for message in people]
    assert evaluate(room.truth()[10:28], [each.tracks for each in frames])["IDF1"] > 90
    assert frames[-1].postures == ("standing",) * 5
    ros.wait_until(lambda: graph.status("sighting_fuser").get("cameras") == "3")


def settings_of(room):
    return ros.pose_settings(room.capture(0)) | {"input.max_wait": 2.5}


def test_two_hosts_give_one_set_of_people_with_their_postures(graph, room):
    graph.start("centre", settings_of(room))
    for name, cameras in (("left", "/cam1,/cam2"), ("right", "/cam3")):
        settings = settings_of(room) | {"node.camera_namespaces": cameras}
        graph.start("camera_host", settings, "-r", f"__ns:=/rgbd/edge_{name}")
    follow_the_room(graph, room)


def test_the_launch_file_starts_both_sides(graph, room):
    pytest.importorskip("launch_testing")
    processes = [
        graph.launch("building", settings_of(room), **arguments)
        for arguments in ({}, {"cameras": "/cam1,/cam2"}, {"cameras": "/cam3"})
    ]
    ros.wait_until(lambda: all("]: ready" in each.log for each in processes), 400)
    follow_the_room(graph, room)


def big_endian(message):
    store, kind = get_typestore(Stores.ROS2_JAZZY), "rgbd_tracking/msg/Sightings"
    for name in ("Sighting", "Look", "View", "Sightings"):
        text = (ros.ROOT / f"msg/{name}.msg").read_text()
        store.register(get_types_from_msg(text, f"rgbd_tracking/msg/{name}"))
    fields = store.deserialize_cdr(serialize_message(message), kind)
    return bytes(store.serialize_cdr(fields, kind, little_endian=False))


@pytest.mark.parametrize("untested_rclpy", [False, True])
def test_another_program_may_be_a_host_in_either_byte_order(untested_rclpy, graph, tmp_path):
    """Only the version that rclpy reports is changed, which selects the executor."""
    (tmp_path / "rclpy-99.0.dist-info").mkdir()
    (tmp_path / "rclpy-99.0.dist-info/METADATA").write_text("Name: rclpy\nVersion: 99.0\n")
    path = os.pathsep.join([str(tmp_path)] * untested_rclpy + [os.environ["PYTHONPATH"]])
    graph.run(ros.node_command("sighting_fuser", {"node.max_delay": 60}), {"PYTHONPATH": path})
    found = graph.collect(DetectionsMessage, "/rgbd/detections")
    publisher = graph.publisher(Sightings, "/rgbd/sightings")
    graph.connected()
    for second, x in enumerate([np.nan, *range(5)]):
        message = Sightings(host="lidar", people=[Sighting(x=float(x), y=2.0)])
        message.header.stamp.sec, message.header.frame_id = 100 + second, "map"
        message.floor[3] = 4e5
        publisher.publish(big_endian(message) if second == 3 else message)
        ros.wait_until(lambda n=second: len(found) >= n)
    assert [each.detections[0].position.x - 4e5 for each in found] == pytest.approx(range(5))
    assert found[0].header.frame_id == "map"
    ros.wait_until(lambda: graph.status("sighting_fuser").get("bad messages") == "1")
    assert "from lidar: positions must be finite" in graph.processes[0].log
    assert ("rclpy 99.0 is untested" in graph.processes[0].log) == untested_rclpy
    assert graph.set_parameter("/rgbd/sighting_fuser", "node.max_delay", 30.0).successful


def test_our_cdr_agrees_with_rclpys():
    message = Sightings(host="door", people=[Sighting(tag=3, y=2.0)], looks=[Look(tag=3)])
    message.looks[0].histograms[-1] = 9
    report = decode(data := serialize_message(message))
    assert np.frombuffer(report.people, SIGHTING)[["tag", "y", "height"]].tolist() == [(3, 2, 1.75)]
    assert np.frombuffer(report.looks, LOOK)["histograms"][0, -1, -1] == 9
    ours, theirs = (deserialize_message(each, Sightings) for each in (encode(report), data))
    assert ours == theirs
