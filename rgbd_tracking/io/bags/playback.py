"""One pass through a bag, feeding its messages to a camera input as a live node would."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.storage import BagMessage
from rgbd_tracking.pipeline import create_auxiliary_input, create_camera_input
from rgbd_tracking.sensors.auxiliary.placement import CameraPlaces
from rgbd_tracking.sensors.messages.tf import TF_TYPES, store_transforms
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.pending import PendingCapture, report_bad_message
from rgbd_tracking.sensors.streams import MESSAGE_TYPES

_LOOK_AHEAD = 2.0
"""Seconds after the first usable camera for which the others' first messages are sought."""
_STATIC_LOOK_AHEAD = 10.0
_SETTLING = 0.3
"""Seconds within which all the publishers of /tf_static have sent their messages."""


@dataclass(frozen=True)
class _TopicFilter:
    """The topics that a predicate accepts, which may change while the bag is read."""

    accepts: Callable[[Any], bool]

    def __contains__(self, topic: object) -> bool:
        return self.accepts(topic)


class Playback:
    """Looks ahead first, so that even the first capture is made from the best topics.

    Lasers and added detectors are read only if there is a whole `config`.
    """

    def __init__(
        self,
        bag: Bag,
        cameras: Mapping[str, CameraParameters],
        parameters: InputParameters,
        placed: bool,
        config: Config | None = None,
    ) -> None:
        self.transforms = TransformBuffer()
        self.input, self.extrinsics = create_camera_input(
            parameters, cameras, self.transforms, recorded=True, placed=placed
        )
        self.auxiliary = config and create_auxiliary_input(
            config, self.transforms, self.input.diagnostics, recorded=True
        )
        self.began, self.now = math.inf, -math.inf
        """The recording times of the first message and of the latest."""
        self._bag = bag
        self._offered = 0
        self._look_ahead()

    def __iter__(self) -> Iterator[PendingCapture]:
        for is_over in self._deliveries():
            yield from (self.input.flush if is_over else self.input.poll)(self.now)

    def captures(self, *, has_cameras: bool) -> Iterator[Capture]:
        """Decoded, and with what the lasers and the added detectors give."""
        for is_over in self._deliveries():
            for pending in (self.input.flush if is_over else self.input.poll)(self.now):
                if capture := pending.decode():
                    yield self._with_auxiliary(capture)
            if self.auxiliary and self.auxiliary.sources:
                yield from self.auxiliary.poll(self.now, expects_cameras=has_cameras, flush=is_over)

    def _deliveries(self) -> Iterator[bool]:
        """Deliver one message at each step. The last step, at the end of the bag, gives True."""
        for entry in self._bag.messages(_TopicFilter(self._is_wanted)):
            self.began, self.now = min(self.began, entry.time), max(self.now, entry.time)
            self._offer(self.now)
            try:
                self._deliver(entry)
            except InputError as error:
                report_bad_message(self.input.diagnostics, entry.topic, str(error), self.now)
            yield False
        yield True

    def _with_auxiliary(self, capture: Capture) -> Capture:
        if not (self.auxiliary and self.auxiliary.sources and (world := self.input.world)):
            return capture
        if not capture.frames:  # The cameras are blind, and the world stays as it was.
            if (last := self.auxiliary.placement.cameras) is None:
                return capture
            return self.auxiliary.attach(replace(capture, anchor=last.anchor), last, self.now)
        frames = {camera.name: camera.frame for camera in self.input.cameras}
        poses = {frames.get(frame.camera, ""): frame.pose for frame in capture.frames}
        places = CameraPlaces(world, capture.anchor, list(poses.values()), poses)
        return self.auxiliary.attach(capture, places, self.now)

    def problems(self) -> list[str]:
        """Every problem so far, with its time if it began after the start of the bag."""
        cameras = self.input.cameras
        found = {subject: (self.began, text) for subject, text in self.input.silences(self.now)}
        silences = self.auxiliary.silences(self.now) if self.auxiliary else ()
        found |= {text: (self.began, text) for text in silences} | self.input.diagnostics.history
        is_timed = any(camera.source.count for camera in cameras if camera.is_usable)
        times = {text: when - self.began for when, text in reversed(found.values())}
        return [
            f"at {time:.1f} s: {text}" if is_timed and time > 1.5 else text
            for text, time in sorted(times.items(), key=lambda item: item[1])
        ]

    def _is_wanted(self, topic: str) -> bool:
        kind = self._bag.topics.get(topic)
        is_new = len(self._bag.topics) > self._offered
        is_used = topic in self.input.wanted or (self.auxiliary and topic in self.auxiliary.wanted)
        return is_used or kind is None or kind in TF_TYPES or is_new

    def _offer(self, now: float) -> None:
        if len(self._bag.topics) > self._offered:
            self._offered = len(self._bag.topics)
            self.input.offer(self._bag.topics, now)
            if self.auxiliary:
                counts, accepts = self._bag.counts, self.input.robot.accepts
                topics = self._bag.topics.items()
                self.auxiliary.offer(
                    {t: k for t, k in topics if accepts(t, k) and counts.get(t, 1)}
                )
                self.input.is_optional = bool(self.auxiliary.sources)

    def _deliver(self, entry: BagMessage) -> None:
        if entry.type in TF_TYPES:
            if self.input.robot.accepts(entry.topic, entry.type):
                message = self._bag.deserialise(entry)
                store_transforms(self.transforms, message, static=_is_static(entry.topic))
        elif entry.topic in self.input.wanted:
            self.input.add(entry.topic, self._bag.deserialise(entry), self.now)
        elif self.auxiliary and entry.topic in self.auxiliary.wanted:
            self.auxiliary.add(entry.topic, self._bag.deserialise(entry), self.now)

    def _look_ahead(self) -> None:
        first: dict[str, Any] = {}
        seen: set[str] = set()
        usable_at, now = math.inf, 0.0
        for entry in self._bag.messages(
            _TopicFilter(lambda topic: self._is_needed_for_preview(topic, seen))
        ):
            now = entry.time
            self._offer(now)
            try:
                if _is_static(entry.topic):
                    self._deliver(entry)
                elif entry.type in MESSAGE_TYPES and entry.topic not in seen:
                    first[entry.topic] = self._bag.deserialise(entry)
            except InputError:
                continue  # It is counted during playback.
            if entry.topic not in seen:
                seen.add(entry.topic)
                self.input.preview(first, now)
                first.clear()
                if any(camera.is_usable for camera in self.input.cameras):
                    usable_at = min(usable_at, now)
            if now - usable_at >= self._horizon(seen) or self.input.topics.refusal:
                break
        self._offer(now)
        self.input.preview({}, now)

    def _is_needed_for_preview(self, topic: str, seen: set[str]) -> bool:
        """The chosen topics are always read, as their messages advance the time."""
        kind = self._bag.topics.get(topic)
        if kind is None or _is_static(topic) or topic in self.input.wanted:
            return True
        return kind in MESSAGE_TYPES and topic not in seen

    def _horizon(self, seen: set[str]) -> float:
        unseen = [
            (topic, kind)
            for topic, kind in self._bag.topics.items()
            if topic not in seen and self._bag.counts.get(topic, 1)
        ]
        if any(_is_static(topic) for topic, _ in unseen):
            return _STATIC_LOOK_AHEAD
        return _LOOK_AHEAD if any(kind in MESSAGE_TYPES for _, kind in unseen) else _SETTLING


def _is_static(topic: str) -> bool:
    return topic.endswith("tf_static")
