"""One real centre, sent over UDP what 102 cameras would send of 204 people at 30 Hz.

The senders are simulated. The real stages detect and describe in a rendered room with three
cameras and six people. One process then plays their reports as 34 such rooms side by side, each at
another point of the recording, with a DDS publisher for each camera.
"""

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from support import ros
from support.building import each_alone

from benchmarks import ROOT
from benchmarks.common import heading, row
from benchmarks.namespaces import Lan
from rgbd_tracking import evaluate
from rgbd_tracking.building.reporter import Reporter
from rgbd_tracking.building.wire import encode
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.simulation.scenarios import create_scenario

ROOMS, RATE = 34, 30
WARMING, SECONDS = 5, 20
_RECORDED = 10.0
"""Seconds, which are played forwards and then backwards."""
_WORK = 0.02
"""Seconds from a frame's stamp until its host sends."""


def record():
    """Each camera's detections, and the truth."""
    room = create_scenario("room", rate=float(RATE), duration=_RECORDED, people=6, size=(320, 240))
    return each_alone(list(room)), room.truth()


def place(room):
    return np.array([10.0 * (room % 6), 8.0 * (room // 6), 0.0])


def frame_at(frames, room, tick):
    index = (tick + 53 * room) % (2 * len(frames))
    return frames[min(index, 2 * len(frames) - 1 - index)]


def reports(cameras, rooms, ticks):
    """(host's number, report), in order of stamps, which count from 0. Hosts are out of phase."""
    rng, reports = np.random.default_rng(0), []
    for host in range(rooms * len(cameras)):
        (room, camera), floor, phase = divmod(host, len(cameras)), np.eye(4), rng.uniform(-0.5, 0.5)
        reporter, floor[:3, 3] = Reporter(f"/rgbd/edge_{host}"), place(room)
        for tick in range(ticks):
            found = replace(frame_at(cameras[camera], room, tick), stamp=(tick + phase) / RATE)
            reports.append((host, reporter.report(found, "map", floor)))
    return sorted(reports, key=lambda each: each[1].stamp)


def truth_at(truth, rooms, tick):
    frames = [frame_at(truth, room, tick) for room in range(rooms)]
    return Labels(
        tick / RATE,
        tuple(f"{room} {name}" for room, each in enumerate(frames) for name in each.ids),
        np.concatenate([each.positions + place(room) for room, each in enumerate(frames)]),
        np.concatenate([each.ignored for each in frames]),
    )


class Senders:
    def __init__(self, graph, cameras, rooms):
        from rgbd_tracking.msg import Sightings

        self._reports = reports(cameras, rooms, (WARMING + SECONDS) * RATE)
        hosts = range(rooms * len(cameras))
        self._publishers = [
            graph.node.create_publisher(Sightings, "/rgbd/sightings", 10) for _ in hosts
        ]

    def connect(self):
        ros.wait_until(lambda: all(each.get_subscription_count() for each in self._publishers))

    def play(self, start):
        for host, report in self._reports:
            if (early := start + report.stamp + _WORK - time.time()) > 0:
                time.sleep(max(early, 0.002))
            report = report._replace(stamp=start + report.stamp, sent=time.time())
            self._publishers[host].publish(encode(report))


class CentreHost:
    """With a listener that only keeps the bytes."""

    def __init__(self, graph, topic):
        from rgbd_tracking.msg import People, Tracks

        self._process = graph.start("centre", {}, "--params-file", ROOT / "config/building.yaml")
        self._graph, self._heard = graph, []
        self._kind = People if topic == "people" else Tracks
        graph.node.create_subscription(self._kind, f"/rgbd/{topic}", self._keep, 100, raw=True)

    def connect(self):
        self._graph.connected()

    def measure(self, start):
        """The centre's processor seconds, its main thread's, and its frames with their delays."""
        from rclpy.serialization import deserialize_message

        from rgbd_tracking.ros.conversions.people_messages import decode_tracks
        from rgbd_tracking.ros.conversions.social_messages import decode_people

        time.sleep(start + WARMING - time.time())
        before = self._used()
        time.sleep(SECONDS)
        used, frames = self._used() - before, []
        time.sleep(1.0)
        for arrival, data in self._heard:
            message = deserialize_message(data, self._kind)
            is_people = hasattr(message, "people")
            tracks = (decode_people(message).value if is_people else decode_tracks(message)).tracks
            if tracks.stamp - start > WARMING - 0.5 / RATE:
                frames.append((replace(tracks, stamp=tracks.stamp - start), arrival - tracks.stamp))
        return used, *zip(*frames, strict=True)

    def _keep(self, data):
        self._heard.append((time.time(), data))

    def _used(self):
        pid = self._process.pid
        texts = (Path(f"/proc/{pid}/{name}").read_text() for name in ("stat", f"task/{pid}/stat"))
        ticks = [sum(map(int, text.rpartition(")")[2].split()[11:13])) for text in texts]
        return np.array(ticks) / os.sysconf("SC_CLK_TCK")


def measure(cameras, truth, rooms, topic):
    with Lan(2) as lan:
        centre = lan.host(0, CentreHost, topic)
        senders = lan.host(1, Senders, cameras, rooms)
        for host in (centre, senders):
            host("connect").result()
        start, before = time.time() + 1.0, lan.sent_bytes(1)
        playing, (used, frames, delays) = senders("play", start), centre("measure", start).result()
        playing.result()
        traffic = (lan.sent_bytes(1) - before) / (WARMING + SECONDS) / 1e6
    ticks = range(WARMING * RATE, (WARMING + SECONDS) * RATE)
    scores = evaluate([truth_at(truth, rooms, tick) for tick in ticks], frames)
    cost = f"{used[0] / SECONDS:.2f}", 1e3 * used[1] / len(frames)
    pace = len(frames) / SECONDS, 1e3 * np.percentile(delays, 95)
    return *pace, *cost, traffic, scores["IDF1"]


def main():
    cameras, truth = record()
    columns = "Hz", "p95 ms", "cores", "main thread, ms a round", "MB/s", "online IDF1"
    heading("cameras", "people", "listener on", *columns)
    for rooms, topic in ((1, "people"), (ROOMS, "people"), (ROOMS, "tracks")):
        row(3 * rooms, 6 * rooms, f"`{topic}`", *measure(cameras, truth, rooms, topic))


if __name__ == "__main__":
    main()
