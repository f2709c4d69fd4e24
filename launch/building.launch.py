"""A building's cameras: run it on each host, with `cameras`, and once without, as the centre."""

from launch import Action, LaunchDescription

from rgbd_tracking.ros.runtime.launching import RESTARTED, Arguments, describe, share
from rgbd_tracking.ros.runtime.names import edge_name


def actions(arguments: Arguments) -> list[Action]:
    cameras = arguments.text("cameras")
    if not cameras:
        arguments.files.insert(0, share("config", "building.yaml"))
        return [arguments.node("centre", **RESTARTED), *arguments.rviz()]
    arguments.settings = {"node.camera_namespaces": cameras}
    options = {"namespace": f"{arguments.namespace}/{edge_name(cameras)}", **RESTARTED}
    return [arguments.node("camera_host", **options), *arguments.image_detector(**options)]


def generate_launch_description() -> LaunchDescription:
    text = "The namespaces of this computer's cameras, separated by commas. Empty: be the centre"
    common = ["config", "rviz", "web", "use_sim_time", "namespace"]
    return describe(actions, common, {"cameras": ("", text)})
