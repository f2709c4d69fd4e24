"""Robots as they really publish: under a namespace, beside others, with more than cameras."""

import gzip
import struct
from dataclasses import replace

import numpy as np
import pytest
from support import bag_forms, faults
from support.drivers import publish
from support.live import Live, room
from support.mounts import moved, on_robot, robot

from rgbd_tracking import Config, open_recording
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.configured_topics import configured_topics
from rgbd_tracking.sensors.streams import CLOUD, COMPRESSED, IMAGE, INFO


def under(namespace, x=0.0):
    messages = on_robot(lambda time, base: [("odom", "base_link", moved(x=x) @ base)])
    return [replace(message, topic=namespace + message.topic) for message in messages]


def places(captures):
    return np.array([frame.pose[:2, 3] for capture in captures for frame in capture.frames])


@pytest.mark.parametrize(
    ("settings", "name", "x"), [({}, "a_cam1", 0), ({"input.namespace": "b"}, "b_cam1", 50)]
)
def test_two_robots_in_one_bag_do_not_mix(settings, name, x, tmp_path):
    bag = bag_forms.write(faults.in_order(under("/a") + under("/b", 50.0)), tmp_path / "bag")
    recording = open_recording(bag, Config.load(overrides=settings))
    assert places(recording) - (x, 0) == pytest.approx(
        np.array([f.pose[:2, 3] for f in robot()[1]]), abs=0.01
    )
    assert (list(recording.cameras()), recording.world.frame) == ([name], "odom")
    assert any("input.namespace" in text for text in recording.warnings) == (not settings)


def test_a_driver_outside_the_only_robots_namespace_belongs_to_it(tmp_path):
    messages = [
        replace(m, topic=m.topic.removeprefix("/a") if "cam1" in m.topic else m.topic)
        for m in under("/a", 5.0)
    ]
    recording = open_recording(bag_forms.write(messages, tmp_path / "bag"))
    assert places(recording)[-1] - (5, 0) == pytest.approx(robot()[1][-1].pose[:2, 3], abs=0.01)


def test_frames_with_a_robots_prefix_are_known_for_what_they_are():
    mount = robot()[0].scene.cameras[0].mount
    fixed = [("r1/base_link", "cam1_optical_frame", moved(z=-0.9) @ mount)]
    live = Live(on_robot(lambda time, base: [("r1/odom", "r1/base_link", base)], fixed))
    assert live.input.world.frame == "r1/odom"


def test_the_transports_under_colour_and_infrared_are_no_cameras_and_are_never_taken():
    idle = {
        f"/cam1/{image}/{transport}": COMPRESSED
        for image in ("color/image_raw", "infra1/image_rect_raw", "ir/image_raw")
        for transport in ("compressedDepth", "zstd")
    }
    live = Live(
        publish(room(3.0, cameras=1)),
        silent_topics=idle
        | {"/web/image_raw/compressedDepth": COMPRESSED, "/web/image_raw": IMAGE},
    )
    assert live.input.camera_names == ["cam1"]
    assert not live.problems_at_end
    assert not [
        topic for topic in live.input.wanted if topic.startswith("/cam1") and "Depth" in topic
    ]


def test_a_lidar_is_no_camera():
    live = Live(publish(room(1.0, cameras=1)), silent_topics={"/sensors/lidar3d_0/points": CLOUD})
    assert live.input.camera_names == ["cam1"]


def zipped(message):
    """As Jazzy's zstd_image_transport lays it out."""
    if message.type != IMAGE:
        return message
    image = message.fields
    sizes = image["height"], image["width"], 0, image["step"], len(image["encoding"])
    data = struct.pack("<IIBII", *sizes) + image["encoding"].encode() + gzip.compress(image["data"])
    fields = {"header": image["header"], "format": "zstd", "data": np.frombuffer(data, np.uint8)}
    return replace(message, topic=f"{message.topic}/zstd", type=COMPRESSED, fields=fields)


def test_zstd_images_are_read_and_damaged_ones_counted(tmp_path):
    captures = room(3.0, cameras=1)
    messages = list(map(zipped, publish(captures)))
    for found in (
        Live(messages).captures,
        open_recording(bag_forms.write(messages, tmp_path / "bag")),
    ):
        for ours, theirs in zip(found, captures, strict=True):
            assert np.array_equal(ours.frames[0].depth, theirs.frames[0].depth)
            assert np.array_equal(ours.frames[0].colour, theirs.frames[0].colour)
    assert Live(faults.corrupted(messages, 0.2)).input.counters["bad_messages"]


def test_configured_topics_are_added_only_where_the_graph_shows_none():
    cameras = {"door": CameraParameters(depth="door/depth/image_raw", colour="none")}
    assert configured_topics(cameras, "", {}) == {
        "/door/depth/image_raw": IMAGE,
        "/door/depth/camera_info": INFO,
    }
    shown = {"/door/depth/image_raw/compressedDepth": COMPRESSED, "/door/camera_info": INFO}
    assert configured_topics(cameras, "", shown) == {}
