"""The pipeline, for live drivers or `ros2 bag play`."""

from launch import LaunchDescription

from rgbd_tracking.ros.runtime.launching import RESTARTED, describe


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda arguments: arguments.pipeline(**RESTARTED),
        ["config", "rviz", "web", "use_sim_time", "single_process", "namespace"],
    )
