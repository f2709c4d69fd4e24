"""Frames are written to a bag, read by rosbags and decoded."""

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame, PointFrame
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.sensors.messages.camera_info import decode_intrinsics
from rgbd_tracking.sensors.messages.encoding import frame_messages, frame_transforms, tf_message
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.messages.images import decode_colour, decode_depth
from rgbd_tracking.sensors.messages.point_cloud import decode_points
from rgbd_tracking.sensors.messages.tf import store_transforms

STAMP = 1_700_000_000.123456
POSE = pose_matrix([1, 2, 3, 0.5, -0.5, 0.5, 0.5])
LENS = Intrinsics(32, 24, 30.0, 31.0, 15.0, 12.0, 0.1, (0.1, -0.2, 0.0, 0.0, 0.01))
DEPTH = np.random.default_rng(0).integers(500, 8000, (24, 32)).astype(np.uint16)
COLOUR = np.full((48, 64, 3), (200, 90, 20), np.uint8)


def through_a_bag(frame, path, images="raw"):
    with BagWriter(path) as bag:
        bag.write(tf_message(STAMP, frame_transforms(frame, "world"), static=True))
        for message in frame_messages(frame, images):
            bag.write(message)
    with AnyReader([path]) as reader:
        return {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}


@pytest.mark.parametrize(
    ("images", "depth_topic", "colour_topic"),
    [
        ("raw", "", ""),
        ("jpeg", "", "/compressed"),
        ("compressed", "/compressedDepth", "/compressed"),
    ],
)
@pytest.mark.parametrize("depth", [DEPTH, DEPTH.astype(np.float32) / 1000], ids=["mm", "m"])
def test_images(tmp_path, images, depth_topic, colour_topic, depth):
    frame = ImageFrame("left", STAMP, POSE, LENS, depth, COLOUR)
    messages = through_a_bag(frame, tmp_path / "bag", images)
    message = messages[f"/left/depth/image_raw{depth_topic}"]
    assert stamp_of(message) == STAMP
    assert np.array_equal(decode_depth(message), DEPTH if depth_topic else depth)
    assert np.allclose(
        decode_colour(messages[f"/left/color/image_raw{colour_topic}"]), COLOUR, atol=2
    )
    assert decode_intrinsics(messages["/left/depth/camera_info"]) == LENS
    assert decode_intrinsics(messages["/left/color/camera_info"]).fx == 60


def test_unregistered_colour_has_its_own_frame(tmp_path):
    between, lens = pose_matrix([0.03, 0, 0, 0, 0, 0, 1]), Intrinsics(64, 48, 50, 50, 32, 24)
    frame = ImageFrame("left", STAMP, POSE, LENS, DEPTH, COLOUR, lens, between)
    messages, transforms = through_a_bag(frame, tmp_path / "bag"), TransformBuffer()
    store_transforms(transforms, messages["/tf_static"], static=True)
    depth, colour = (frame_of(messages[f"/left/{kind}/image_raw"]) for kind in ("depth", "color"))
    assert transforms.lookup("world", depth, None) == pytest.approx(POSE)
    assert transforms.lookup(colour, depth, None) == pytest.approx(between)
    assert decode_intrinsics(messages["/left/color/camera_info"]) == lens


def test_points(tmp_path):
    rng = np.random.default_rng(0)
    points, colours = rng.random((9, 3), np.float32), rng.integers(256, size=(9, 3), dtype=np.uint8)
    messages = through_a_bag(PointFrame("left", STAMP, POSE, points, colours), tmp_path / "bag")
    assert all(map(np.array_equal, decode_points(messages["/left/points"]), (points, colours)))


def test_the_bag_is_one_that_humble_plays_with_static_transforms_latched(tmp_path):
    through_a_bag(ImageFrame("left", STAMP, POSE, LENS, DEPTH), tmp_path / "bag")
    text = (tmp_path / "bag" / "metadata.yaml").read_text()
    metadata = yaml.safe_load(text)["rosbag2_bagfile_information"]
    topics = [topic["topic_metadata"] for topic in metadata["topics_with_message_count"]]
    offered = {topic["name"]: yaml.safe_load(topic["offered_qos_profiles"])[0] for topic in topics}
    assert metadata["storage_identifier"] == "sqlite3"
    assert [name for name, qos in offered.items() if qos["durability"] == 1] == ["/tf_static"]
