"""The nodes over DDS, with the player on the same cores. Needs `make build`."""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import ROOT, heading, row

from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.sensors.messages.encoding import frame_messages
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.simulation import rooms

sys.path.append(str(ROOT / "test"))
from support import ros

SECONDS = 20
RECEIVER = """
import sys, rclpy
from sensor_msgs.msg import CameraInfo, Image
rclpy.init()
node = rclpy.create_node("receiver")
for topic in sys.argv[1:]:
    node.create_subscription(CameraInfo if "info" in topic else Image, topic, lambda _: None, 10)
node.get_logger().info("ready")
try:
    rclpy.spin(node)
except KeyboardInterrupt:
    pass
"""
"""The peer: an ordinary rclpy node that takes the same messages and does nothing."""


def room(cameras, rate, people=5):
    """Three seconds at 640x480. `cameras` is a slice of the room's three, and three opposite."""

    def cast(*arguments):
        usual = rooms.room.cast(*arguments)
        opposite = [np.diag([-1.0, -1, 1, 1]) @ mount for mount in usual.mounts]
        return replace(usual, mounts=(usual.mounts + opposite)[: max(cameras.stop, 3)])

    scenario = rooms.Room(cast, 3.0, people)(0, rate=float(rate))
    return [replace(capture, frames=capture.frames[cameras]) for capture in scenario]


def prepare(graph, captures):
    """Each capture's publishers and raw messages, forwards and then backwards."""
    from rgbd_tracking.ros.conversions.fields import build, message_class

    def ready(message):
        kind = message_class(message.type)
        return graph.publisher(kind, message.topic, 10), build(kind, message.fields)

    shots = [[ready(m) for frame in c.frames for m in frame_messages(frame)] for c in captures]
    return shots + shots[::-1]


def play(shots, rate, seconds):
    """Stamps follow the wall clock, so that players on several hosts agree."""
    first = int(time.time() * rate) + 1
    for tick in range(first, first + rate * seconds):
        time.sleep(max(tick / rate - time.time(), 0))
        for publisher, message in shots[tick % len(shots)]:
            message.header.stamp.sec = tick // rate
            message.header.stamp.nanosec = tick % rate * 10**9 // rate
            publisher.publish(message)


def cores_while(graph, action):
    """The processor time of all the graph's processes, for each second of `action`."""

    def seconds():
        stats = (Path(f"/proc/{each.pid}/stat").read_text() for each in graph.processes)
        ticks = (int(count) for text in stats for count in text.rpartition(")")[2].split()[11:13])
        return np.array([sum(ticks) / os.sysconf("SC_CLK_TCK"), time.monotonic()])

    before = seconds()
    action()
    used, passed = seconds() - before
    return f"{used / passed:.2f}"


def measure(captures, rate, executables):
    from rgbd_tracking.msg import Tracks

    with tempfile.TemporaryDirectory() as folder, ros.Graph(Path(folder)) as graph:
        for name in executables:
            graph.start(name, ros.pose_settings(captures[0]))
        shots, delays = prepare(graph, captures), []
        graph.node.create_subscription(
            Tracks, "/rgbd/tracks", lambda m: delays.append(time.time() - stamp_of(m)), 100
        )
        graph.connected()
        play(shots, rate, 2)
        time.sleep(0.5)
        delays.clear()
        cores = cores_while(graph, lambda: play(shots, rate, SECONDS))
        time.sleep(1.0)
    return cores, 100 * len(delays) / (rate * SECONDS), *(1e3 * np.percentile(delays, (50, 95)))


def only_receive(captures, rate):
    with tempfile.TemporaryDirectory() as folder, ros.Graph(Path(folder)) as graph:
        shots = prepare(graph, captures)
        graph.run([sys.executable, "-c", RECEIVER, *(each.topic_name for each, _ in shots[0])])
        ros.wait_until(lambda: all(each.get_subscription_count() for each, _ in shots[0]))
        return cores_while(graph, lambda: play(shots, rate, SECONDS))


def main():
    heading("cameras", "processes", "cores", "frames, %", "median ms", "p95 ms", "only receiving")
    for cameras in (1, 3, 6):
        captures = room(slice(cameras), 30, people=6)
        peer = only_receive(captures, 30)
        for executables in (["pipeline"], PIPELINE):
            row(cameras, len(executables), *measure(captures, 30, executables), peer)


if __name__ == "__main__":
    main()
