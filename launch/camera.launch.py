"""A camera's driver and the pipeline."""

from pathlib import Path
from typing import NamedTuple

from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch import Action, LaunchDescription
from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    ResetLaunchConfigurations,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch_ros.actions import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.runtime.launching import RESTARTED, Arguments, describe, share


class Driver(NamedTuple):
    package: str
    install: str
    launch_file: str
    arguments: str = ""


_BUILD = "build https://github.com/{} in your workspace"
_KINECT = _BUILD + "; after Humble, change its cv_bridge.h to cv_bridge.hpp"
_APT = "run `sudo apt install ros-$ROS_DISTRO-{}`"
DRIVERS = {
    # Its launch files start their own RViz, so the node is started directly.
    "kinect_v1": Driver("kinect_ros2", _KINECT.format("fadlio/kinect_ros2"), ""),
    "kinect_v2": Driver(
        "kinect2_bridge", _KINECT.format("krepa098/kinect2_ros2"), "kinect2_bridge_launch.yaml"
    ),
    "azure_kinect": Driver(
        "azure_kinect_ros_driver",
        _KINECT.format("microsoft/Azure_Kinect_ROS_Driver (branch humble)"),
        "driver.launch.py",
        # It refuses a coloured cloud without a cloud, and by default replaces the robot's model.
        "fps:=30 depth_mode:=NFOV_UNBINNED color_resolution:=720P point_cloud:=false "
        "rgb_point_cloud:=false overwrite_robot_description:=false",
    ),
    "realsense": Driver(
        "realsense2_camera",
        _APT.format("realsense2-camera"),
        "rs_launch.py",
        "enable_sync:=true enable_accel:=true",
    ),
    "orbbec": Driver(
        "orbbec_camera",
        f"{_APT.format('orbbec-camera')}, or on Kilted {_BUILD.format('orbbec/OrbbecSDK_ROS2')}",
        "femto_bolt.launch.py",
        # By default it publishes the two together, and so neither unless both are on.
        "enable_accel:=true enable_gyro:=true",
    ),
    "zed": Driver(
        "zed_wrapper",
        "install the ZED SDK and " + _BUILD.format("stereolabs/zed-ros2-wrapper"),
        "zed_camera.launch.py",
        # Its map -> odom -> camera would compete with the robot's localisation and odometry.
        "camera_model:=zed2i publish_tf:=false publish_map_tf:=false publish_imu_tf:=true",
    ),
}


def start_driver(name: str, launch_file: str, extra: str) -> Action:
    driver = DRIVERS[name]
    try:
        is_own = Path(launch_file).is_absolute()
        folder = Path() if is_own else get_package_share_path(driver.package) / "launch"
    except PackageNotFoundError:
        raise InputError(f"{name} needs the package {driver.package}: {driver.install}") from None
    if not (launch_file := launch_file or driver.launch_file):
        return Node(package=driver.package, executable="kinect_ros2_node", namespace="kinect")
    if wrong := [word for word in extra.split() if ":=" not in word]:
        raise InputError(f"driver_arguments must be name:=value, not {wrong[0]!r}")
    values = dict(word.split(":=", 1) for word in f"{driver.arguments} {extra}".split())
    source = AnyLaunchDescriptionSource(str(folder / launch_file))
    return IncludeLaunchDescription(source, launch_arguments=values.items())


def actions(arguments: Arguments) -> list[Action]:
    name = arguments.text("driver")
    if name not in DRIVERS:
        raise InputError(f"driver must be one of {', '.join(DRIVERS)}, not {name!r}")
    driver = start_driver(name, arguments.text("driver_launch"), arguments.text("driver_arguments"))
    environment = arguments.transport(sends_images=True)
    profile = [SetEnvironmentVariable(*item) for item in environment.items()]
    arguments.files.insert(0, share("config", "cameras", f"{name}.yaml"))
    # The driver must not take our arguments, such as `rviz`, for its own. A group that forwards
    # nothing would see to that, but would reset the environment too.
    group = GroupAction([ResetLaunchConfigurations(), *profile, driver])
    return [group, *arguments.pipeline(**RESTARTED)]


def generate_launch_description() -> LaunchDescription:
    own = {
        "driver": (None, "One of " + ", ".join(DRIVERS)),
        "driver_launch": ("", "Another of the driver's launch files, or the full path of your own"),
        "driver_arguments": ("", "More arguments for it, as name:=value separated by spaces"),
    }
    return describe(actions, ["config", "rviz", "web", "single_process", "namespace"], own)
