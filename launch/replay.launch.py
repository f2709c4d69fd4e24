"""Plays a recording through the nodes and writes out/tracks.csv. Only RViz outlasts it."""

from pathlib import Path

from launch import Action, LaunchDescription

from rgbd_tracking.ros.runtime.launching import Arguments, ReplayGroup, describe


def actions(arguments: Arguments) -> list[Action]:
    arguments.settings = {
        "replay.input": arguments.text("input"),
        "replay.rate": arguments.text("rate"),
        "replay.wait_for_pipeline": True,
        "node.out": str(Path(arguments.text("out")).expanduser().absolute()),
    }
    playback = ReplayGroup()
    playback.nodes += arguments.player(**playback.options)
    # The player goes at the nodes' pace, so on a busy machine a late message is no lost one.
    arguments.settings |= {"input.max_wait": 2.5, "node.max_delay": 60.0}
    playback.nodes += arguments.stages(**playback.options)
    return [*playback.nodes, *arguments.rviz()]


def generate_launch_description() -> LaunchDescription:
    own = {
        "input": (None, "A bag, a dataset folder or a detections table"),
        "out": ("out/replay", "The folder for tracks.csv and online.csv"),
        "rate": ("1.0", "Speed, as a multiple of real time; 0 is as fast as the nodes can"),
    }
    return describe(actions, ["config", "rviz", "web", "single_process"], own)
