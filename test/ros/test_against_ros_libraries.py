"""Our transforms and clouds against tf2_ros and sensor_msgs_py, where those exist."""

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from support import ros

from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.ros.conversions.cloud_messages import encode_cloud
from rgbd_tracking.ros.conversions.fields import build, message_class
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.topics.tf import TfReader
from rgbd_tracking.sensors.messages.encoding import tf_message
from rgbd_tracking.sensors.messages.point_cloud import decode_points
from rgbd_tracking.sensors.messages.tf import store_transforms, transform_values


def test_a_bags_transforms_are_interpolated_as_tf2_does():
    tf2_ros = pytest.importorskip("tf2_ros")
    rng, ours, theirs = np.random.default_rng(0), TransformBuffer(), tf2_ros.Buffer()
    for stamp in (1.0, 1.5, 2.0):
        links = [
            (
                parent,
                child,
                pose_matrix((*rng.normal(size=3), *Rotation.random(None, rng).as_quat())),
            )
            for parent, child in (("map", "base"), ("base", "camera"), ("map", "other"))
        ]
        message = build(message_class("tf2_msgs/msg/TFMessage"), tf_message(stamp, links).fields)
        store_transforms(ours, message, static=False)
        for link in message.transforms:
            theirs.set_transform(link, "test")
    for stamp in (1.0, 1.125, 1.75):
        expected = theirs.lookup_transform("other", "camera", tf2_ros.Time(seconds=stamp))
        expected = pose_matrix(transform_values(expected.transform))
        assert np.allclose(ours.lookup("other", "camera", stamp), expected, atol=1e-6)


def test_the_tree_of_frames_is_the_one_that_tf2_holds(graph):
    pytest.importorskip("tf2_ros")
    kind, reader = message_class("tf2_msgs/msg/TFMessage"), TfReader(graph.node)
    fixed = tf_message(0.0, [("/base", "camera", np.eye(4))])
    links = [("map", "base"), ("base", "base"), ("base", "no_rotation"), ("base", "last")]
    moving = build(kind, tf_message(1.0, [(*link, np.eye(4)) for link in links]).fields)
    moving.transforms[2].transform.rotation.w = 0.0
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publishers = graph.publisher(kind, "/tf_static", latched), graph.publisher(kind, "/tf")
    graph.connected()
    publishers[0].publish(build(kind, fixed.fields))
    publishers[1].publish(moving)
    ros.wait_until(lambda: reader.parents() == {"camera": "base", "base": "map", "last": "base"})
    reader.clear()
    assert reader.parents() == {"camera": "base"}


def test_clouds_pass_to_and_from_sensor_msgs_py(room):
    library = pytest.importorskip("sensor_msgs_py.point_cloud2")
    cloud = CloudMerger().merge(1.0, room.capture(0).frames)
    message = encode_cloud(Framed("world", cloud))
    read = library.read_points(message, ["x", "y", "z"])
    assert np.array_equal(np.column_stack([read[axis] for axis in "xyz"]), cloud.points)
    points, _ = decode_points(library.create_cloud_xyz32(message.header, cloud.points))
    assert np.array_equal(points, cloud.points)
