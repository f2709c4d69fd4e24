"""Hosts and a centre without ROS: the real stages and bytes, over a network that is simulated."""

from dataclasses import replace

import numpy as np

from rgbd_tracking import create_tracker
from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.building.centre import Centre
from rgbd_tracking.building.reporter import Reporter
from rgbd_tracking.building.wire import decode, encode
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.perception.stage import Perception

_POLL = 0.008


class Stages:
    """What one computer makes of its cameras' frames."""

    def __init__(self):
        self._merger, self._detector = CloudMerger(), Perception()
        self._extractor = DescriptorExtractor()

    def __call__(self, stamp, frames):
        cloud = self._merger.merge(stamp, frames)
        found = replace(self._detector.detect(cloud), views=cloud.views)
        return self._extractor.describe(cloud, found)


def each_alone(captures):
    """For each camera, what a host with only that one detects."""
    hosts = [Stages() for _ in captures[0].frames]
    return [
        [stages(capture.frames[index].stamp, [capture.frames[index]]) for capture in captures]
        for index, stages in enumerate(hosts)
    ]


def sent(name, frames, *, work=0.02, transit=0.001, clock=0.0, floor=None, world="map"):
    """A host's (arrival, bytes). `work` and `transit` are seconds, for all frames or for each."""
    reporter, messages = Reporter(name), []
    works, transits = (np.broadcast_to(each, len(frames)).tolist() for each in (work, transit))
    for found, before, after in zip(frames, works, transits, strict=True):
        own = replace(found, stamp=found.stamp + clock)
        report = reporter.report(own, world, floor, own.stamp + before)
        messages.append((found.stamp + before + after, encode(report)))
    return messages


class Run:
    """After construction: the `fused` frames, each one's `delays` and `hosts`, and `problems`."""

    def __init__(self, *hosts, centre=None):
        self.centre = centre or Centre()
        self.fused, self.delays, self.hosts, self.problems = [], [], [], set()
        waiting = sorted((each for host in hosts for each in host), reverse=True)
        for step, now in enumerate(np.arange(waiting[-1][0], waiting[0][0] + 1, _POLL).tolist()):
            while waiting and waiting[-1][0] <= now:
                arrival, data = waiting.pop()
                self.centre.add(decode(data), arrival, arrival)
            for group in self.centre.release(now):
                self.fused.append(self.centre.fuse(group))
                self.delays.append(now - group.stamp)
                self.hosts.append({frame.source for frame in group.frames})
            if step % 50 == 0:
                self.problems.update(self.centre.problems(now))

    def said(self, *words):
        return any(all(word in text for word in words) for text in self.problems)


def tracked(frames):
    """The online frames, and the final ones."""
    tracker = create_tracker()
    updates = [tracker.update(found) for found in frames]
    final = [tracks for update in updates for tracks in update.final]
    return [u.current for u in updates if u.current is not None], final + list(tracker.flush())
