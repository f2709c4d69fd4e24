"""Single stages, in this process."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.common import config, median_seconds, run
from benchmarks.rows import Row, Run
from rgbd_tracking import Pipeline
from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.pipeline import DescribeStep, DetectStep, create_auxiliary_input
from rgbd_tracking.sensors.messages.laser_scan import SCAN_TYPE, laser_frame, scan_message
from rgbd_tracking.simulation.scenarios import create_scenario


def rows(share):
    yield Row("stages/describe", [Run(describe)])
    yield Row("stages/scan", [Run(scan, (share,))])
    peer, nomt = Run(tracker_ms, ("norfair", 50, share)), Run(tracker_ms, ("nomt", 50, share))
    yield Row("trackers/nomt", [nomt, peer], _with_worst_frame)
    for algorithm in ("smp", "mcmcda", "rbmcda"):
        yield Row(f"trackers/{algorithm}", [Run(tracker_ms, (algorithm, 50, share)), peer], _ratio)
    yield Row("trackers/nomt_500", [Run(tracker_ms, ("nomt", 500, share)), nomt], _ratio)
    yield Row("trackers/rbmcda_spots", [Run(spots)])


def describe():
    """For one person, against Open3D. Both are given the people's points alone."""
    from benchmarks.speed import open3d_pipeline as peer

    step = Pipeline().process(create_scenario("room", people=10).capture(0))
    cloud, found, describer = step.cloud, step.detections, DescribeStep(config())
    distances = cdist(found.positions[:, :2], cloud.points[:, :2])
    masks = (distances < found.radii[:, None]) & (cloud.points[:, 2] > 0.1)
    people = [peer.point_cloud(cloud.points[inside], cloud.colours[inside]) for inside in masks]
    arrays = "points", "colours", "coloured", "view_indices"
    cloud = replace(cloud, **{name: getattr(cloud, name)[masks.any(axis=0)] for name in arrays})
    calls = (
        lambda _: describer(cloud, found, always=True),
        lambda _: [peer.describe(person) for person in people],
    )
    rounds = [[median_seconds(call, range(5)) for call in calls] for _ in range(9)]
    ours, theirs = 1e3 * np.median(rounds, axis=0) / len(found)
    return {"times as fast": theirs / ours, "ms": ours, "peer ms": theirs}


def scan(share):
    """Processor time to decode, place and search one scan of 720 beams, among six people."""
    scenario, stored = create_scenario("circling", size=(16, 16), duration=20 * share), []
    scans = [each for index in range(scenario.capture_count()) for each in scenario.scans(index)]
    for _ in range(3):
        transforms, detect, times = TransformBuffer(), DetectStep(config()), []
        source = create_auxiliary_input(config(), transforms, Diagnostics())
        source.offer({"/scan": SCAN_TYPE})
        for each in scans:
            transforms.add("odom", laser_frame(each.laser), pose_values(each.pose), each.stamp)
            message, began = _message_of(scan_message(each).fields), time.thread_time()
            source.add("/scan", message, each.stamp)
            (capture,) = source.poll(each.stamp, expects_cameras=False)
            detect(Cloud.empty(each.stamp), capture)
            times.append(time.thread_time() - began)
        stored.append(times)
    return {"ms": 1e3 * np.median(np.min(stored, axis=0))}


def _message_of(fields):
    nested = {name: _message_of(each) for name, each in fields.items() if isinstance(each, dict)}
    return SimpleNamespace(**fields | nested)


def tracker_ms(algorithm, people, share):
    """Each frame's processor time in a crowd at 10 Hz: the least of two runs."""
    from benchmarks.peers import NORFAIR, NorfairPeer

    def tracker():
        if algorithm == "norfair":
            return NorfairPeer(NORFAIR[1])
        return config(settings={"tracker.algorithm": algorithm})

    frames = _frames(create_scenario("crowd", people=people, duration=30 * share))
    return 1e3 * np.min([run(tracker(), frames).seconds for _ in range(2)], axis=0)


def spots():
    """Greß and Posch's largest case: 200 targets, with 100 samples."""
    settings = {"tracker.algorithm": "rbmcda", "rbmcda.samples": 100}
    frames = _frames(create_scenario("spots", people=200))
    return {"seconds": run(config("spots", settings), frames).seconds.sum()}


def _frames(scenario):
    return [capture.detections for capture in scenario]


def _ratio(results):
    ours, theirs = map(np.median, results)
    return {"times as long": ours / theirs, "ms": ours, "peer ms": theirs}


def _with_worst_frame(results):
    return _ratio(results) | {"worst over median": results[0].max() / np.median(results[0])}
