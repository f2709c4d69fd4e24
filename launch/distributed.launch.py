"""For more cameras than one computer can take: run it on each, with `cameras`, and once without."""

from launch import Action, LaunchDescription

from rgbd_tracking.ros.runtime.launching import RESTARTED, Arguments, describe
from rgbd_tracking.ros.runtime.names import BOXES_TOPIC, edge_name


def actions(arguments: Arguments) -> list[Action]:
    cameras = arguments.text("cameras")
    if not cameras:
        arguments.settings = {"node.central": True}
        return arguments.pipeline(**RESTARTED)
    arguments.settings = {"node.camera_namespaces": cameras}
    options = {"namespace": f"{arguments.namespace}/{edge_name(cameras)}", **RESTARTED}
    to_centre = [(BOXES_TOPIC, f"{arguments.namespace}/{BOXES_TOPIC}")]
    merger = arguments.node("cloud_merger", **options)
    return [merger, *arguments.image_detector(remappings=to_centre, **options)]


def generate_launch_description() -> LaunchDescription:
    text = "The namespaces of this computer's cameras, separated by commas. Empty: be the centre"
    common = ["config", "rviz", "web", "use_sim_time", "single_process", "namespace"]
    return describe(actions, common, {"cameras": ("", text)})
