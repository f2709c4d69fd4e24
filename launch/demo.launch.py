"""A simulated three-camera room, played through the nodes again and again."""

from launch import Action, LaunchDescription

from rgbd_tracking.ros.runtime.launching import Arguments, ReplayGroup, describe


def actions(arguments: Arguments) -> list[Action]:
    arguments.settings = {
        "replay.input": "simulation:room",
        "zones.middle.line": [0.0, -2.0, 0.0, 2.5],
        "zones.corner.polygon": [3.0, 2.5, 1.0, 2.5, 1.0, 0.5, 3.0, 0.5],
        "replay.loop": True,
        "replay.wait_for_pipeline": True,
    }
    playback = ReplayGroup()
    playback.nodes += arguments.stages(**playback.options)
    playback.nodes += [arguments.node("dataset_publisher", **playback.options)]
    return [*playback.nodes, *arguments.rviz()]


def generate_launch_description() -> LaunchDescription:
    return describe(actions, ["rviz", "web", "single_process"])
