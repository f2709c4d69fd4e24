"""`inspect` on a live graph: subscribes as cloud_merger would, and reports what arrives."""

import os
import time

import rclpy
from rclpy.signals import SignalHandlerOptions

from rgbd_tracking.config.config import Config
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.spinner import Spinner
from rgbd_tracking.ros.topics.auxiliary_topics import AuxiliaryTopics
from rgbd_tracking.ros.topics.camera_topics import CameraTopics
from rgbd_tracking.sensors.description import CaptureStatistics

_DECODE_PERIOD = 0.25


class _Inspector(BaseNode):
    """Publishes no cloud, no transform and no diagnostics."""

    def connect(self) -> None:
        self.cameras, self.statistics = CameraTopics(self), CaptureStatistics()
        self.auxiliary = AuxiliaryTopics(self)
        self._last_decoded = 0.0

    def poll_graph(self) -> None:
        self.cameras.poll_graph()
        self.auxiliary.poll_graph()

    def gather(self) -> None:
        for pending in self.cameras.release(everything=False):
            self.statistics.add(pending)
            if time.monotonic() - self._last_decoded > _DECODE_PERIOD:
                capture = pending.decode()
                self.statistics.decoded += bool(capture and capture.frames)
                self._last_decoded = time.monotonic()

    def report(self) -> None:
        pass


def inspect_graph(config: Config, seconds: float) -> tuple[list[str], list[str], str]:
    """What would be used, warnings, and what would stop tracking, if anything would."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = _Inspector(f"inspect_{os.getpid()}", config)
        spinner = Spinner([node])
        node.connect()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            spinner.spin(0.05)
            node.step()
        cameras, problems = node.cameras.input, node.cameras.problems()
        lines = [f"ROS domain {node.context.get_domain_id()}, heard for {seconds:g} s"]
        lines += node.statistics.describe(cameras) + node.auxiliary.input.describe()
        lines.append(f"tf: {', '.join(node.cameras.tf_topics) or 'none'}")
        problems += node.auxiliary.problems()
        if node.statistics.decoded or any(s.count for s in node.auxiliary.input.sources.values()):
            return lines, cameras.notices + problems, ""
        return lines, cameras.notices, "; ".join(problems) or "no frame came"
    finally:
        rclpy.try_shutdown()
