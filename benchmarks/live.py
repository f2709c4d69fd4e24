"""The nodes over DDS, with the player on the same cores. Needs `make build`."""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import ROOT, heading, row

from rgbd_tracking.messages.encoding import frame_messages
from rgbd_tracking.messages.header import stamp_of
from rgbd_tracking.ros.runtime.wiring import PIPELINE
from rgbd_tracking.simulation.scenarios import create_scenario

sys.path.append(str(ROOT / "test"))
from support import ros

SECONDS = 20


def room(cameras, rate, people=5):
    """Three seconds at 640x480. `cameras` is a slice of the three."""
    scenario = create_scenario("room", rate=float(rate), duration=3.0, people=people)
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
        play(shots, rate, SECONDS)
        time.sleep(1.0)
    return 100 * len(delays) / (rate * SECONDS), *(1e3 * np.percentile(delays, (50, 95)))


def main():
    heading("cameras", "Hz", "processes", "frames tracked, %", "median ms", "p95 ms")
    for cameras, rate in ((1, 30), (3, 15), (3, 30)):
        captures = room(slice(cameras), rate)
        for executables in (PIPELINE, ["pipeline"]):
            row(cameras, rate, len(executables), *measure(captures, rate, executables))


if __name__ == "__main__":
    main()
