"""From the messages of lasers and added detectors to captures. It never blocks.

The cameras set the pace: each of their captures takes along what has come since the last. Where
there is no camera, or none has delivered for a while, the fastest other source sets it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.scans import ExternalPeople, Scan
from rgbd_tracking.geometry.sensor_parameters import AddedDetectorParameters, LaserParameters
from rgbd_tracking.geometry.transforms import TransformError, Transforms
from rgbd_tracking.sensors.auxiliary.occupancy_map import MAP_TYPE, OccupancyMap, is_map
from rgbd_tracking.sensors.auxiliary.placement import AuxiliaryPlacement, CameraPlaces
from rgbd_tracking.sensors.auxiliary.readings import ReadingDecoder, is_made_from_depth
from rgbd_tracking.sensors.auxiliary.sources import (
    DETECTORS,
    LASERS,
    AuxiliarySource,
    Reading,
    explain_absence,
    find_detectors,
    find_lasers,
)
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.pending import report_bad_message
from rgbd_tracking.sensors.topic_problems import SILENT_AFTER

_PATIENCE = 1.0
"""Seconds for which a message waits for a camera's capture, beyond the cameras' own wait."""
_SAME_TIME = 0.02
"""Seconds by which a message may be newer than the capture that takes it."""


@dataclass(frozen=True)
class AuxiliarySettings:
    """The parameters that concern it."""

    input: InputParameters
    lasers: Mapping[str, LaserParameters]
    detectors: Mapping[str, AddedDetectorParameters]
    external: ExternalParameters


class AuxiliaryInput:
    """`offer` it the topics and `add` the `wanted` messages. `attach` to captures, and `poll`.

    `now` is the receiver's time, as for `CameraInput`. `recorded` input waits longer.
    """

    def __init__(
        self,
        settings: AuxiliarySettings,
        transforms: Transforms,
        diagnostics: Diagnostics,
        *,
        recorded: bool = False,
    ) -> None:
        self.sources: dict[str, AuxiliarySource] = {}
        """By topic."""
        self.placement = AuxiliaryPlacement(settings.input.world_frame, transforms, diagnostics)
        self.diagnostics, self._settings, self._recorded = diagnostics, settings, recorded
        self._decoder = ReadingDecoder(
            settings.detectors, settings.external, transforms, diagnostics
        )
        self._max_wait = settings.input.max_wait * (2 if recorded else 1)
        self._topics: Mapping[str, str] = {}
        self._map_topic = self._leader = ""
        self._camera_arrival = self._stamp = -math.inf
        """When the cameras' last capture came, and the stamp of the last capture of any kind."""
        self._leads = False

    @property
    def wanted(self) -> dict[str, str]:
        """The topics to listen to, with their types."""
        used = {topic: each.type for topic, each in self.sources.items() if not each.refusal}
        return used | ({self._map_topic: MAP_TYPE} if self._map_topic else {})

    def offer(self, topics: Mapping[str, str]) -> None:
        """Name the topics that exist, with their types."""
        settings, self._topics = self._settings, topics
        lasers = list(find_lasers(topics, settings.lasers)) if settings.input.lasers else []
        for source in (*lasers, *find_detectors(topics, settings.detectors)):
            if source.topic not in self.sources:
                if source.title in (each.title for each in self.sources.values()):
                    source.name = source.topic[1:].replace("/", "_")
                self.sources[source.topic] = source
        if lasers and not self._map_topic:
            self._map_topic = min((t for t in topics if is_map(t, topics[t])), key=len, default="")

    def add(self, topic: str, message: Any, now: float) -> None:
        try:
            if topic == self._map_topic:
                self._decoder.map = OccupancyMap(message)
            elif not (source := self.sources[topic]).refusal:
                source.add(self._decoder.received(source, message, now))
                if source.count == 1:
                    self._refuse_copies()
        except InputError as error:
            report_bad_message(self.diagnostics, topic, str(error), now)

    def attach(self, capture: Capture, cameras: CameraPlaces, now: float) -> Capture:
        """The cameras' capture, with what the other sources have given up to its stamp."""
        self.placement.cameras, self._camera_arrival, self._leads = cameras, now, False
        return self._filled(capture, now)

    def poll(self, now: float, *, expects_cameras: bool, flush: bool = False) -> list[Capture]:
        """Captures without frames, of the messages that no camera has taken in time."""
        has_waited = flush or not expects_cameras or (self._leads and not self._recorded)
        deadline = now if has_waited else now - self._max_wait - _PATIENCE
        has_no_world = self._recorded and not self.placement.cameras
        if expects_cameras and (has_no_world or (flush and not self._leads)):
            return []
        captures = []
        while ready := self._next_leader(deadline, math.inf if flush else now):
            self._leads = True
            capture = Capture(ready.stamp, anchor=self.placement.anchor())
            capture = self._filled(capture, math.inf if flush else now)
            captures += [capture] * bool(capture.scans or capture.external)
        return captures

    def describe(self) -> list[str]:
        """For `inspect`."""
        lines = [line for source in self.sources.values() for line in source.describe()]
        return lines + [f"map: {self._map_topic}"] * bool(self._decoder.map)

    def silences(self, now: float) -> Iterator[str]:
        """What is configured but absent, or has stopped. Ask once there was time to start."""
        found, settings = (
            {(each.group, each.name) for each in self.sources.values()},
            self._settings,
        )
        lasers = settings.lasers if settings.input.lasers else {}
        for group, configured in ((LASERS, lasers), (DETECTORS, settings.detectors)):
            for name, each in configured.items():
                if (group, name) not in found:
                    yield explain_absence(group, name, each.topic, self._topics)
        for source in self.sources.values():
            quiet = now - source.latest.arrival if source.latest else 0.0
            if not source.refusal and quiet > max(SILENT_AFTER, 3 * source.period):
                yield f"{source.title} gives nothing: {source.topic} is silent for {quiet:.0f} s"

    def _next_leader(self, deadline: float, now: float) -> Reading | None:
        """The oldest message that came by the `deadline`, and is to have a capture of its own."""
        options = []
        for source in self.sources.values():
            self._drop_unmatched(source, deadline, now)
            due = (each for each in source.waiting if self._is_due(source, each.stamp))
            if (reading := next(due, None)) and reading.arrival <= deadline:
                try:
                    self._pose(source, reading, now)
                except TransformError:
                    if now - reading.arrival >= self._max_wait:
                        self._take(source, reading.stamp, now)
                    continue
                options.append((reading.stamp, source.topic, reading))
        if not options:
            return None
        _, self._leader, reading = min(options)
        return reading

    def _is_due(self, source: AuxiliarySource, stamp: float) -> bool:
        gap = stamp - self._stamp
        least = 0.0 if source.topic == self._leader else min(1.5 * source.period, _PATIENCE)
        return gap > least or (source.topic == self._leader and gap < 0)

    def _drop_unmatched(self, source: AuxiliarySource, deadline: float, now: float) -> None:
        """What has waited in vain while the cameras were delivering is on another clock."""
        while source.waiting and source.waiting[0].arrival <= min(deadline, self._camera_arrival):
            if source.waiting[0].stamp - self._stamp < self._max_wait + _PATIENCE:
                return
            self._report_clock(source, source.waiting.popleft(), now)

    def _filled(self, capture: Capture, now: float) -> Capture:
        if is_jump_back(self._stamp, capture.stamp):
            for source in self.sources.values():
                while source.waiting and source.waiting[0].stamp >= self._stamp - _SAME_TIME:
                    source.waiting.popleft()
        self._stamp = capture.stamp
        taken = [each for s in self.sources.values() for each in self._take(s, capture.stamp, now)]
        scans = tuple(each for each in taken if isinstance(each, Scan))
        external = tuple(each for each in taken if isinstance(each, ExternalPeople))
        return replace(capture, scans=scans, external=external) if taken else capture

    def _take(
        self, source: AuxiliarySource, stamp: float, now: float
    ) -> list[Scan | ExternalPeople]:
        """A source's messages up to a stamp, but for those that may yet get their transform."""
        taken = []
        while source.waiting and (reading := source.waiting[0]).stamp <= stamp + _SAME_TIME:
            try:
                if stamp - reading.stamp <= self._max_wait + 2 * _PATIENCE:
                    pose = self._pose(source, reading, now)
                    taken.append(self._decoder.placed(source, reading, pose))
                elif len(source.waiting) == 1 or source.waiting[-1].stamp < stamp - _PATIENCE:
                    self._report_clock(source, reading, now)
            except TransformError as error:
                if now - reading.arrival < self._max_wait:
                    break
                advice = f"publish its transform on tf, or set {source.group}.{source.name}.pose"
                self._report(source, f"{error}; {advice}", reading, "messages_without_pose")
            except InputError as error:
                report_bad_message(self.diagnostics, source.topic, str(error), reading.arrival)
            source.waiting.popleft()
        cameras = self.placement.cameras.poses if self.placement.cameras else ()
        if taken and isinstance(taken[0], Scan) and is_made_from_depth(taken[0], cameras):
            self._refuse(source, "it is made from a camera's depth, which is used itself")
        return [] if source.refusal else taken

    def _pose(self, source: AuxiliarySource, reading: Reading, now: float) -> np.ndarray:
        overdue = now - reading.arrival >= self._max_wait
        return self.placement.pose(source, reading.frame, reading.stamp, reading.arrival, overdue)

    def _refuse_copies(self) -> None:
        """Lasers that tf places in one frame are one laser. The shortest topic is kept."""
        lasers = [s for s in self.sources.values() if s.group == LASERS and s.count]
        first_in: dict[str, str] = {}
        for source in sorted(lasers, key=lambda each: (len(each.topic), each.topic)):
            if source.given_pose is None and not source.refusal:
                first = first_in.setdefault(source.frame, source.topic)
                if first != source.topic:
                    self._refuse(source, f"it is in the frame of {first}, and so taken for a copy")

    def _refuse(self, source: AuxiliarySource, reason: str) -> None:
        source.refusal = reason
        source.waiting.clear()
        self.diagnostics.note(f"{source.topic} is not used: {reason}")

    def _report_clock(self, source: AuxiliarySource, reading: Reading, now: float) -> None:
        gap = reading.stamp - self._stamp
        side = f"{abs(gap):.1f} s {'ahead of' if gap > 0 else 'behind'}"
        text = f"its stamps are {side} the other sensors'; synchronise their clocks"
        self._report(source, text, reading, "messages_out_of_time")

    def _report(self, source: AuxiliarySource, text: str, reading: Reading, counter: str) -> None:
        text = f"{source.title} is left out: {text}"
        self.diagnostics.report(f"{source.title} {counter}", text, reading.arrival, counter)
