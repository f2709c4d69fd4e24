"""Three camera hosts and a centre, as network namespaces; one is cut off and restored.

Needs root, iproute2 and `make build`. Its bridge is inside the centre's namespace, so no packet
reaches this machine's own network.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import live
import numpy as np
from common import heading, row
from live import ros

from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.base.stopwatch import Stopwatch
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.perception.depth.detector import PersonDetector
from rgbd_tracking.sensors.messages.header import stamp_of

RATE, PHASE = 10, 12
HOSTS = [f"rgbd{os.getpid()}_{number}" for number in range(4)]
CENTRE = HOSTS[0]


def ip(host, words):
    return subprocess.check_output(["ip", "-n", host, *words.split()], text=True)


def wire(stack):
    for host in HOSTS:
        subprocess.check_call(["ip", "netns", "add", host])
        stack.callback(subprocess.call, ["ip", "netns", "delete", host])
        ip(host, "link set lo up")
    ip(CENTRE, "link add lan type bridge")
    for number, host in enumerate(HOSTS):
        if number:
            ip(CENTRE, f"link add port{number} type veth peer name lan netns {host}")
            ip(CENTRE, f"link set port{number} master lan up")
        ip(host, f"address add 10.77.0.{number + 1}/24 dev lan")
        ip(host, "link set lan up")
        ip(host, "route add default dev lan")


def sent_bytes(host):
    return json.loads(ip(host, "-s -j link show lan"))[0]["stats64"]["tx"]["bytes"]


def act(number, folder):
    """One host, inside its namespace: a camera with its cloud_merger, or the centre."""
    from rgbd_tracking.msg import Detections

    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    with ros.Graph(folder, domain=0) as graph:
        if number:
            captures = live.room(slice(number - 1, number), RATE)
            settings = ros.pose_settings(captures[0]) | {"node.camera_namespaces": f"/cam{number}"}
            graph.start("cloud_merger", settings, "-r", f"__ns:=/rgbd/edge_{number}")
            live.play(live.prepare(graph, captures), RATE, 1000)
        else:
            graph.start("pipeline", {"node.central": True})

            def report(found):
                people = sum(each.score > 0.5 for each in found.detections)
                print(
                    time.time(), time.time() - stamp_of(found), len(found.views), people, flush=True
                )

            graph.node.create_subscription(Detections, "/rgbd/detections", report, 100)
            time.sleep(1000)


def outage(folder, stack):
    wire(stack)
    processes = []
    for number, host in enumerate(HOSTS):
        (own := folder / host).mkdir()
        command = ["ip", "netns", "exec", host, sys.executable, __file__, str(number), str(own)]
        processes.append(ros.Process(command, own / "host.log", 0))
        stack.callback(processes[-1].interrupt)

    def seen():
        lines = [line.split() for line in processes[0].log.splitlines() if line[:1].isdigit()]
        return np.array(lines, float).reshape(-1, 4)

    ros.wait_until(lambda: (seen()[:, 2] == 3).sum() > RATE, 300)
    heading("phase", "frames, %", "with all 3 cameras, %", "people", "p95 ms", "MB/s of camera 1")
    phases = "connected", "camera 2 cut off", "restored", "still restored"
    for phase, state in zip(phases, ("up", "down", "up", "up"), strict=True):
        ip(CENTRE, f"link set port2 {state}")
        start, before = time.time(), sent_bytes(HOSTS[1])
        time.sleep(PHASE)
        _, delays, cameras, people = seen()[seen()[:, 0] > start].T
        shares = 100 * len(delays) / (RATE * PHASE), 100 * (cameras == 3).mean()
        traffic = (sent_bytes(HOSTS[1]) - before) / PHASE / 1e6
        row(phase, *shares, people.mean(), 1e3 * np.percentile(delays, 95), traffic)


def saturation():
    """The centre's work, without transport, for copies of the room side by side."""
    captures = live.room(slice(3), 5)
    heading("cameras", "merge ms", "detect ms", "describe ms", "Hz on one core")
    for rooms in (1, 2, 4, 8):
        merger, detector, extractor = CloudMerger(), PersonDetector(), DescriptorExtractor()
        watch = Stopwatch()
        for capture in captures:
            frames = [moved(frame, copy) for copy in range(rooms) for frame in capture.frames]
            clouds = [merger.merge(capture.stamp, [frame]) for frame in frames]
            with watch.timing("merge"):
                cloud = merger.combine(capture.stamp, clouds)
            with watch.timing("detect"):
                found = detector.detect(cloud)
            with watch.timing("describe"):
                extractor.describe(cloud, found)
        times = [stage["ms_per_frame"] for stage in watch.stages().values()]
        row(3 * rooms, *times, 1e3 / sum(times))


def moved(frame, copy):
    pose = frame.pose.copy()
    pose[0, 3] += 12.0 * copy
    return replace(frame, camera=f"{frame.camera}_{copy}", pose=pose)


if __name__ == "__main__":
    if sys.argv[1:]:
        act(int(sys.argv[1]), Path(sys.argv[2]))
    else:
        with ExitStack() as cleanup:
            outage(Path(cleanup.enter_context(tempfile.TemporaryDirectory())), cleanup)
        saturation()
