"""Topics that look like a camera's and are not, and the other way round."""

import pytest

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.sensors.discovery import find_cameras
from rgbd_tracking.sensors.imu import IMU, Accelerometers
from rgbd_tracking.sensors.streams import CLOUD, IMAGE, Stream

COMPUTED = [
    *("/cost_cloud", "/local_costmap/clearing_endpoints", "/voxel_marked_cloud", "/cloud_map"),
    *("/odom_last_frame", "/rtabmap/local_grid_empty", "/local_grid_obstacle", "/rgbd/obstacles"),
]


def cloud(topic, frame=""):
    stream = Stream(topic, CLOUD)
    stream.sampled, stream.frame = bool(frame), frame
    return stream


def sources(*streams, **configured):
    return [camera.source.topic for camera in find_cameras(streams, configured)]


@pytest.mark.parametrize("topic", COMPUTED)
def test_a_computed_cloud_is_no_camera_unless_it_is_configured(topic):
    assert sources(cloud(topic)) == []
    assert sources(cloud(topic), cloud("/camera/points")) == ["/camera/points"]
    assert sources(cloud(topic), mine=CameraParameters(points=topic)) == [topic]


def test_a_cloud_named_like_our_own_is_a_cameras_if_its_frame_is_optical():
    other, theirs = cloud("/camera/points"), cloud("/oak/rgbd/points", "oak_rgb_optical_frame")
    ours = cloud("/left/rgbd/points", "odom")
    assert sources(other, theirs, ours) == [other.topic, theirs.topic]
    assert sources(Stream("/oak/depth/image_raw", IMAGE), theirs) == ["/oak/depth/image_raw"]


@pytest.mark.parametrize(
    ("depth", "imu"),
    [
        ("/camera/camera/depth/image_rect_raw", "/camera/camera/accel/sample"),
        ("/camera/depth/image_raw", "/camera/gyro_accel/sample"),
        ("/zed/zed_node/depth/depth_registered", "/zed/zed_node/imu/data"),
    ],
    ids=["realsense", "orbbec", "zed"],
)
def test_the_imu_that_camera_launch_turns_on_is_found(depth, imu):
    accelerometers = Accelerometers(TransformBuffer(), Diagnostics())
    accelerometers.offer({imu: IMU})
    assert accelerometers.wanted(find_cameras([Stream(depth, IMAGE)], {})) == {imu: IMU}
