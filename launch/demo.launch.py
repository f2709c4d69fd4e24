"""A simulated three-camera room, played through the nodes again and again."""

from launch import Action, LaunchDescription

from rgbd_tracking.ros.runtime.launching import Arguments, describe, end_launch


def actions(arguments: Arguments) -> list[Action]:
    arguments.settings = {
        "replay.input": "simulation:room",
        "replay.loop": True,
        "replay.wait_for_pipeline": True,
    }
    options = {"on_exit": end_launch}
    return [*arguments.pipeline(**options), arguments.node("dataset_publisher", **options)]


def generate_launch_description() -> LaunchDescription:
    return describe(actions, ["rviz", "single_process"])
