"""Prints the arguments that it is given, and the environment of a process that it starts."""

from launch import LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction


def arguments(context):
    given = context.launch_configurations.items()
    return [LogInfo(msg=f"argument {name}={value}") for name, value in given]


def generate_launch_description():
    process = ExecuteProcess(cmd=["sh", "-c", "env | grep ^FAST; echo probed"], output="screen")
    return LaunchDescription([OpaqueFunction(function=arguments), process])
