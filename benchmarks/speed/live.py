"""The nodes over DDS, with the player on the same cores. Needs `make build`."""

import os
import sys
import tempfile
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from support import ros

from benchmarks.rows import Row, Run
from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.sensors.messages.encoding import frame_messages
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.simulation import rooms

RATE, SECONDS = 30, 10
_RECORDED = 3.0
"""Seconds, which are played forwards and then backwards."""
_PIXEL_NOISE = 0.01
"""Of the depth, and independent for each pixel. It is added to the simulated sensor's own."""
_RECEIVER = """
import sys, rclpy
from sensor_msgs.msg import CameraInfo, Image
rclpy.init()
node = rclpy.create_node("receiver")
for topic in sys.argv[1:]:
    node.create_subscription(CameraInfo if "info" in topic else Image, topic, lambda _: None, 10)
node.get_logger().info("ready")
try:
    rclpy.spin(node)
except (KeyboardInterrupt, RuntimeError):  # The second, if Ctrl-C comes while it takes a message.
    pass
"""
"""The peer: an ordinary rclpy node that takes the same messages and does nothing."""


def rows(share):
    left_out = "" if ros.AVAILABLE else "they need ROS 2 and `make build`"
    for name, cameras, options in (
        ("1_camera", 1, ()),
        ("1_camera_noisy_with_tables", 1, ("noisy", "tables")),
        ("1_camera_separate_nodes", 1, ("separate",)),
        ("3_cameras", 3, ()),
        ("3_cameras_separate_nodes", 3, ("separate",)),
        ("6_cameras", 6, ()),
    ):
        runs = Run(track, (cameras, options, share)), Run(only_receive, (cameras, share))
        yield Row(f"live/{name}", runs, _figures, left_out)


def track(cameras, options, share):
    from rgbd_tracking.msg import Tracks

    captures = _captures(cameras, share, "noisy" in options)
    with tempfile.TemporaryDirectory() as folder, ros.Graph(Path(folder)) as graph:
        tables = {"node.out": Path(folder, "out")} if "tables" in options else {}
        for name in PIPELINE if "separate" in options else ["pipeline"]:
            graph.start(name, ros.pose_settings(captures[0]) | tables)
        shots, delays = _prepare(graph, captures), []
        graph.node.create_subscription(
            Tracks, "/rgbd/tracks", lambda m: delays.append(time.time() - stamp_of(m)), 100
        )
        graph.connected()
        _play(shots, 2 * RATE)
        time.sleep(0.5)
        delays.clear()
        cores = _cores_while_playing(graph, shots, share)
        time.sleep(1.0)
    median, p95 = 1e3 * np.percentile(delays, (50, 95))
    frames = 100 * len(delays) / _frame_count(share)
    return {"cores": cores, "frames %": frames, "ms": median, "p95 ms": p95}


def only_receive(cameras, share):
    with tempfile.TemporaryDirectory() as folder, ros.Graph(Path(folder)) as graph:
        shots = _prepare(graph, _captures(cameras, share))
        graph.run([sys.executable, "-c", _RECEIVER, *(each.topic_name for each, _ in shots[0])])
        ros.wait_until(lambda: all(each.get_subscription_count() for each, _ in shots[0]))
        return _cores_while_playing(graph, shots, share)


def _figures(results):
    ours, theirs = results
    return {"times the cores": ours["cores"] / theirs, **ours, "peer cores": theirs}


def _frame_count(share):
    return round(RATE * SECONDS * share)


def _captures(cameras, share, noisy=False):
    rng = np.random.default_rng(0)

    def spoilt(frame):
        factors = rng.normal(1, _PIXEL_NOISE, frame.depth.shape)
        return replace(frame, depth=np.rint(frame.depth * factors).astype(np.uint16))

    return [
        replace(capture, frames=tuple(spoilt(f) if noisy else f for f in capture.frames[:cameras]))
        for capture in _room(max(cameras, 3), _RECORDED * share)
    ]


@cache
def _room(cameras, seconds):
    """Six people at 640x480, before the room's three cameras and up to three opposite them."""

    def setup(*arguments):
        usual = rooms.room.setup(*arguments)
        opposite = [np.diag([-1.0, -1, 1, 1]) @ mount for mount in usual.mounts]
        return replace(usual, mounts=(usual.mounts + opposite)[:cameras])

    return list(rooms.RoomScenario(setup, seconds, 6)(0, rate=float(RATE)))


def _prepare(graph, captures):
    """Each capture's reliable publishers and raw messages, forwards and then backwards."""
    from rgbd_tracking.ros.conversions.fields import build, message_class

    def ready(message):
        kind = message_class(message.type)
        return graph.publisher(kind, message.topic, 10), build(kind, message.fields)

    shots = [[ready(m) for frame in c.frames for m in frame_messages(frame)] for c in captures]
    return shots + shots[::-1]


def _play(shots, count):
    """Stamps follow the wall clock, so that a track's delay can be read from its stamp."""
    first = int(time.time() * RATE) + 1
    for tick in range(first, first + count):
        time.sleep(max(tick / RATE - time.time(), 0))
        for publisher, message in shots[tick % len(shots)]:
            message.header.stamp.sec = tick // RATE
            message.header.stamp.nanosec = tick % RATE * 10**9 // RATE
            publisher.publish(message)


def _cores_while_playing(graph, shots, share):
    """The processor time of all the graph's processes, for each second."""

    def seconds():
        stats = (Path(f"/proc/{each.pid}/stat").read_text() for each in graph.processes)
        ticks = (int(count) for text in stats for count in text.rpartition(")")[2].split()[11:13])
        return np.array([sum(ticks) / os.sysconf("SC_CLK_TCK"), time.monotonic()])

    before = seconds()
    _play(shots, _frame_count(share))
    used, passed = seconds() - before
    return used / passed
