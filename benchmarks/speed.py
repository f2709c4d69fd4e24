"""Speed, each figure beside its peer in the same run. Run it on an otherwise idle machine."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
import open3d
import open3d_pipeline
from accuracy import NORFAIR
from common import DATA, config, detections_of, heading, row, run
from peers import NorfairPeer
from scipy.spatial.distance import cdist

from rgbd_tracking import Pipeline, open_recording
from rgbd_tracking.appearance.extractor import NEIGHBOURHOOD, DescriptorExtractor
from rgbd_tracking.following.follower import Follower
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.scenarios import create_scenario

RADIUS = NEIGHBOURHOOD * 0.05
_MEASURED = """
import sys
from rgbd_tracking.cli.main import main
main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def command(*arguments):
    """Seconds and peak megabytes of a whole `rgbd-tracking` process."""
    started = time.perf_counter()
    words = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    output = subprocess.run(words, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - started, int(output.split()[-1]) / 1024


def each(function, items):
    """The median seconds of a call."""
    marks = [time.perf_counter()]
    for item in items:
        function(item)
        marks.append(time.perf_counter())
    return float(np.median(np.diff(marks)))


def whole_pipeline(folder):
    write_bag(create_scenario("room", people=10, duration=0.3), folder / "short")
    write_bag(create_scenario("room", people=10, duration=40.0), folder / "bag")
    options = "--out", folder / "out", "--no-report"
    start = min(command("track", folder / "short", *options)[0] for _ in range(3))
    peer = partial(open3d_pipeline.process, radius=RADIUS)
    rounds = [
        (
            command("track", folder / "bag", *options)[0],
            each(peer, islice(open_recording(folder / "bag"), 0, 20)),
        )
        for _ in range(3)
    ]
    seconds, theirs = np.median(rounds, axis=0)
    summary = json.loads((folder / "out/summary.json").read_text())
    reported, memory = command("track", folder / "bag", "--out", folder / "out")
    ours, frames = (seconds - start) / summary["frames"], summary["frames"]
    row("`track`, 3 cameras, 10 people", 1e3 * ours, f"Open3D {1e3 * theirs:.0f}", theirs / ours)
    return [
        f"{frames / seconds:.0f} frames a second with start-up, {frames / reported:.0f} with the "
        f"report too; peak memory {memory:.0f} MB; a whole run of 4 frames {start:.1f} s",
        summary["stages"],
    ]


def descriptors():
    step = Pipeline().process(create_scenario("room", people=10).capture(0))
    cloud, found, extractor, people = step.cloud, step.detections, DescriptorExtractor(), []
    distances = cdist(found.positions[:, :2], cloud.points[:, :2])
    masks = (distances < found.radii[:, None]) & (cloud.points[:, 2] > 0.1)
    for inside in masks:
        person = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(cloud.points[inside]))
        person.colors = open3d.utility.Vector3dVector(cloud.colours[inside] / 255)
        people.append(person)
    # Both are given the people's points alone.
    arrays = "points", "colours", "coloured", "view_indices"
    cloud = replace(cloud, **{name: getattr(cloud, name)[masks.any(axis=0)] for name in arrays})
    calls = (
        lambda _: extractor.describe(cloud, found),
        lambda _: [open3d_pipeline.describe(person, RADIUS) for person in people],
    )
    rounds = [[each(call, range(5)) for call in calls] for _ in range(9)]
    ours, theirs = np.median(rounds, axis=0) / len(found)
    row("describing one person", f"{1e3 * ours:.2f}", f"Open3D {1e3 * theirs:.1f}", theirs / ours)


def crowds():
    def milliseconds(create, frames):
        """Each frame's best of three runs, which leaves out the machine's own hiccups."""
        return 1e3 * np.min([run(create(), frames)[2] for _ in range(3)], axis=0)

    fifty, many = (detections_of(create_scenario("crowd", people=n)) for n in (50, 500))
    ours, large = milliseconds(config, fifty), milliseconds(config, many)
    theirs = np.median(milliseconds(lambda: NorfairPeer(NORFAIR[1]), fifty))
    usual = np.median(ours)
    row("NOMT, 50 people", usual, f"Norfair {theirs:.1f}", theirs / usual)
    row("NOMT, its worst frame", ours.max(), f"its median {usual:.1f}", f"{ours.max() / usual:.1f}")
    row("NOMT, 500 people", np.median(large), f"50 people {usual:.1f}", np.median(large) / usual)


def following(folder):
    if DATA.is_dir():
        options = "follow", DATA / "car/frames", "--box=142,125,90,39", "--out", folder / "car"
        seconds = min(command(*options)[0] for _ in range(3))
        first, *rest = map(cv2.imread, sorted(map(str, (DATA / "car/frames").iterdir())))
        rate = 1 / each(Follower(first, (142, 125, 90, 39)).update, rest)
        print(f"`follow` on the car: {rate:.0f} frames a second, {200 / seconds:.0f} with start-up")


def main():
    heading("work", "ms", "against, ms", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        notes = whole_pipeline(Path(folder))
        descriptors()
        crowds()
        print("", *notes, sep="\n")
        following(Path(folder))


if __name__ == "__main__":
    main()
