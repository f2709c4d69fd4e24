"""The hall's three cameras, and their centre, as real nodes in four network namespaces."""

import time
from dataclasses import replace

import numpy as np
from support import ros

from benchmarks import ROOT
from benchmarks.common import heading, row
from benchmarks.namespaces import Lan
from rgbd_tracking import evaluate
from rgbd_tracking.sensors.messages.encoding import frame_messages
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.simulation.rendered import EPOCH
from rgbd_tracking.simulation.scenarios import create_scenario

RATE = 10
OUTAGE = 10.0, 18.0
"""The seconds of the 30 between which the middle camera's host has no link."""
WAYS = {"clouds": ("cloud_merger", "pipeline"), "people": ("camera_host", "centre")}


class CameraHost:
    def __init__(self, graph, executable, capture, frames):
        self._graph, self._frames, name = graph, frames, frames[0].camera
        settings = ros.pose_settings(capture) | {"node.camera_namespaces": f"/{name}"}
        graph.start(executable, settings, "-r", f"__ns:=/rgbd/edge_{name}")
        graph.advertise(frame_messages(frames[0]), 10)

    def connect(self):
        self._graph.connected()

    def play(self, start):
        frames = [replace(frame, stamp=frame.stamp - EPOCH + start) for frame in self._frames]
        messages = [message for frame in frames for message in frame_messages(frame)]
        time.sleep(max(frames[0].stamp - time.time(), 0))
        self._graph.play(messages)


class CentreHost:
    def __init__(self, graph, executable):
        from geometry_msgs.msg import PoseArray
        from rgbd_tracking.msg import Detections, Tracks

        self._graph, self._delays, self._whole = graph, [], []
        if executable == "centre":
            graph.start(executable, {}, "--params-file", ROOT / "config/building.yaml")
        else:
            graph.start(executable, {"node.central": True})
        self._final = graph.collect(Tracks, "/rgbd/final_tracks")
        graph.node.create_subscription(PoseArray, "/rgbd/poses", self._time, 100)
        graph.node.create_subscription(Detections, "/rgbd/described_detections", self._count, 100)

    def connect(self):
        self._graph.connected()

    def results(self, start):
        """Final tracks, each frame's delay, and the times of the frames that had every camera."""
        from std_srvs.srv import Trigger

        from rgbd_tracking.ros.conversions.people_messages import decode_tracks

        self._graph.call(Trigger, "/rgbd/reset")
        time.sleep(1.0)
        tracks = [decode_tracks(message).tracks for message in self._final]
        tracks = [replace(each, stamp=each.stamp - start + EPOCH) for each in tracks]
        results = tracks, list(self._delays), np.subtract(self._whole, start)
        for each in (self._final, self._delays, self._whole):
            each.clear()
        return results

    def _time(self, poses):
        self._delays.append(time.time() - stamp_of(poses))

    def _count(self, found):
        # An absent host's views are 1 mm deep.
        if sum(np.max(view.depth) > 1 for view in found.views) == 3:
            self._whole.append(stamp_of(found))


def measure(lan, centre, cameras, truth, is_cut):
    start, before = time.time() + 2.0, lan.sent_bytes(1)
    playing = [camera("play", start) for camera in cameras]
    for when, state in zip(OUTAGE, ("down", "up"), strict=True) if is_cut else ():
        time.sleep(start + when - time.time())
        lan.link(2, state)
    for each in playing:
        each.result()
    size = (lan.sent_bytes(1) - before) / len(truth) / 1e3
    time.sleep(1.0)
    tracks, delays, whole = centre("results", start).result()
    back = min(whole[whole > OUTAGE[1] - 0.5], default=np.inf) - OUTAGE[1]
    figures = 100 * len(delays) / len(truth), 1e3 * np.percentile(delays, 95), size
    return evaluate(truth, tracks)["IDF1"], *figures, max(back, 0.0) if is_cut else ""


def main():
    hall = create_scenario("hall", 0, rate=float(RATE), size=(400, 300))
    captures, truth = list(hall), hall.truth()
    heading("hosts send", "link", "IDF1", "frames, %", "p95 ms", "kB a frame", "back after, s")
    for way, (at_edge, at_centre) in WAYS.items():
        with Lan(4) as lan:
            centre, cameras = lan.host(0, CentreHost, at_centre), []
            for number, frames in enumerate(zip(*(c.frames for c in captures), strict=True), 1):
                cameras.append(lan.host(number, CameraHost, at_edge, captures[0], frames))
            for host in (*cameras, centre):
                host("connect").result()
            for link in ("whole", "one cut for 8 s"):
                row(way, link, *measure(lan, centre, cameras, truth, link != "whole"))


if __name__ == "__main__":
    main()
