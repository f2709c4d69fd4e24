"""A simulated three-camera room, played through the nodes again and again."""

from launch import Action, LaunchDescription

from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.ros.runtime.launching import Arguments, describe, end_launch
from rgbd_tracking.simulation.rooms import room


def actions(arguments: Arguments) -> list[Action]:
    arguments.settings = {
        "replay.input": "simulation:room",
        "replay.loop": True,
        "replay.wait_for_pipeline": True,
    }
    for camera in room(0).scene.cameras:
        arguments.settings[f"cameras.{camera.name}.pose"] = list(pose_values(camera.mount))
    options = {"on_exit": end_launch}
    return [*arguments.pipeline(**options), arguments.node("dataset_publisher", **options)]


def generate_launch_description() -> LaunchDescription:
    return describe(actions, ["rviz", "single_process"])
