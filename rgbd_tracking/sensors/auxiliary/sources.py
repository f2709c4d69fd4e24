"""Finds the lasers and the added detectors among the topics."""

import math
import re
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rgbd_tracking.base.limits import MAX_AUXILIARY
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.geometry.sensor_parameters import AddedDetectorParameters, LaserParameters
from rgbd_tracking.sensors.external.message_types import BOXES_TYPE, MESSAGE_TYPES
from rgbd_tracking.sensors.messages.laser_scan import SCAN_TYPE
from rgbd_tracking.sensors.names import absolute

LASERS, DETECTORS = "lasers", "detectors"
PLACE_TYPES = tuple(kind for kind in MESSAGE_TYPES if kind != BOXES_TYPE)
_MAX_WAITING = 400


class Reading(NamedTuple):
    """A message that waits to be placed."""

    stamp: float
    arrival: float
    frame: str
    content: Any
    """A `Scan` in its own frame, or a detector's message."""


@dataclass
class AuxiliarySource:
    """One laser's or detector's topic. `group` is that of its parameters."""

    group: str
    name: str
    topic: str
    type: str
    given_pose: np.ndarray | None = None
    frame: str = ""
    refusal: str = ""
    """Why it is not used, if it has proved to add nothing."""
    waiting: deque[Reading] = field(default_factory=lambda: deque(maxlen=_MAX_WAITING))
    latest: Reading | None = None
    first_arrival: float = math.inf
    period: float = math.inf
    count: int = 0

    @property
    def title(self) -> str:
        return f"{self.group.removesuffix('s')} {self.name}"

    def add(self, reading: Reading) -> None:
        if self.latest and (gap := reading.stamp - self.latest.stamp) > 0:
            self.period = min(gap, 1.1 * self.period)
        self.first_arrival, self.latest = min(self.first_arrival, reading.arrival), reading
        self.frame, self.count = reading.frame or self.frame, self.count + 1
        self.waiting.append(reading)

    def describe(self) -> list[str]:
        """For `inspect`."""
        if self.latest is None:
            return [f"{self.title}: {self.topic}, no messages"]
        span = self.latest.arrival - self.first_arrival
        rate = f" at {(self.count - 1) / span:.1f} Hz" if span > 0 else ""
        lines = [f"{self.title}: {self.topic}, {self.count} messages{rate}, frame '{self.frame}'"]
        if self.group == LASERS:
            ranges, step = self.latest.content.ranges, self.latest.content.angle_step
            degrees, share = math.degrees(len(ranges) * abs(step)), np.isfinite(ranges).mean()
            lines.append(f"  {len(ranges)} beams over {degrees:.0f}°, {share:.0%} with a return")
        return lines + [f"  not used: {self.refusal}"] * bool(self.refusal)


def find_lasers(
    topics: Mapping[str, str], configured: Mapping[str, LaserParameters]
) -> Iterator[AuxiliarySource]:
    """The shortest topics first, which puts a scan before its filtered copies."""
    scans = [topic for topic, kind in topics.items() if kind == SCAN_TYPE]
    names: dict[str, str] = {}
    for topic in sorted(scans, key=lambda topic: (len(topic), topic))[:MAX_AUXILIARY]:
        name = _laser_name(topic)
        names[topic[1:].replace("/", "_") if name in names else name] = topic
    if named := {name: absolute(each.topic) for name, each in configured.items() if each.topic}:
        names = {name: topic for name, topic in names.items() if name in configured} | named
    elif len(names) == len(configured) == 1:
        names = dict(zip(configured, scans, strict=True))
    for name, topic in names.items():
        if topic in scans:
            pose = configured[name].pose if name in configured else ()
            yield AuxiliarySource(LASERS, name, topic, SCAN_TYPE, _matrix(pose))


def find_detectors(
    topics: Mapping[str, str], configured: Mapping[str, AddedDetectorParameters]
) -> Iterator[AuxiliarySource]:
    for name, each in configured.items():
        if (kind := topics.get(topic := absolute(each.topic), "")) in PLACE_TYPES:
            yield AuxiliarySource(DETECTORS, name, topic, kind, _matrix(each.pose))


def explain_absence(group: str, name: str, topic: str, topics: Mapping[str, str]) -> str:
    """For a configured laser or detector that has not been found."""
    kinds = (SCAN_TYPE,) if group == LASERS else PLACE_TYPES
    offered = ", ".join(sorted(each for each in topics if topics[each] in kinds)[:8]) or "none"
    if not topic:
        return f"{group}.{name} is configured without its topic; the topics of scans are: {offered}"
    setting = f"{group}.{name}.topic is {absolute(topic)}"
    if group == DETECTORS and topics.get(absolute(topic)) == BOXES_TYPE:
        return f"{setting}, which has boxes in an image; name those in vision.topic"
    return f"{setting}, but the topics that it could be are: {offered}"


def _laser_name(topic: str) -> str:
    """`front` for /front/scan or /scan_front, and `scan` for /scan."""
    return "_".join(word for word in re.split("[/_]", topic) if word not in ("", "scan")) or "scan"


def _matrix(pose: tuple[float, ...]) -> np.ndarray | None:
    return pose_matrix(pose) if pose else None
