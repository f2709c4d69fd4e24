import rclpy

from rgbd_tracking import Config
from rgbd_tracking.ros.runtime.node import BaseNode


def test_a_node_logs_no_escape_code(capfd):
    rclpy.init()
    try:
        node = BaseNode("tracker", Config())
        node.get_logger().info("frame \x1b[2J")
        node.health.warn("topic \x1b[2J")
        node.destroy_node()
    finally:
        rclpy.shutdown()
    said = "".join(capfd.readouterr())
    assert said.count(r"\x1b[2J") == 2 and "\x1b[2J" not in said
