"""A launch_testing test, which test_launch.py runs on a ROS domain of its own."""

import unittest

import launch_testing
import launch_testing.asserts
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest

from rgbd_tracking.ros.runtime.launching import share
from rgbd_tracking.ros.runtime.names import PIPELINE


def generate_test_description():
    path = str(share("launch", "tracking.launch.py"))
    tracking = IncludeLaunchDescription(path, launch_arguments=[("rviz", "false")])
    return LaunchDescription([tracking, ReadyToTest()])


class Running(unittest.TestCase):
    def test_every_node_gets_ready(self, proc_output):
        for name in PIPELINE:
            proc_output.assertWaitFor(f"{name}]: ready", timeout=300)


@launch_testing.post_shutdown_test()
class Stopped(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
