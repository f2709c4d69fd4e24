"""A bag whose people another detector has found, with or without the cameras."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.transforms import TransformError
from rgbd_tracking.io.bags.detector_topic import DetectorTopicRecording
from rgbd_tracking.perception.external import external_people
from rgbd_tracking.sensors.external.decoding import is_in_image, source_frame
from rgbd_tracking.sensors.external.message_types import BOXES_TYPE, MESSAGE_TYPES, YOLO_TYPES
from rgbd_tracking.sensors.external.placement import DetectorPlacement
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.names import absolute


class ExternalBagRecording(DetectorTopicRecording):
    """Gives a capture for each message of `external.topic`, with the nearest camera frames.

    With no such topic it is a plain `BagRecording`. A bag with no camera needs none to be named.
    """

    def __init__(self, path: Path, config: Config) -> None:
        super().__init__(path, config)
        self._topic = self._choose_topic()

    def __iter__(self) -> Iterator[Capture]:
        return self._detected() if self._topic else super().__iter__()

    def capture_count(self) -> int | None:
        return self._bag.counts.get(self._topic) if self._topic else super().capture_count()

    def describe(self) -> list[str]:
        if not self._topic:
            return super().describe()
        lines = super().describe() if self.has_cameras else [f"{self._bag.path}: has no camera"]
        people = [len(capture.detections or ()) for capture in self]
        kind = self._bag.topics[self._topic]
        return [*lines, f"{self._topic} ({kind}): {sum(people)} people in {len(people)} messages"]

    def _choose_topic(self) -> str:
        path, kinds = self._bag.path, self._bag.topics
        offered = [
            name for name in self._topics_of(MESSAGE_TYPES) if name not in self.auxiliary_topics
        ]
        listed = ", ".join(offered) or "none"
        if self._config.external.topic:
            topic = absolute(self._config.external.topic)
            if topic not in offered:
                raise InputError(
                    f"{path}: external.topic is {topic}, but its detectors' topics are: {listed}"
                )
        elif self.has_cameras or not offered or self._prefers_auxiliary(offered):
            if any(kinds[name].startswith(("vision_msgs", "yolo")) for name in offered):
                self._diagnostics.note(
                    f"the built-in detector is used; external.topic may be {listed}"
                )
            return ""
        else:
            # yolo_ros's boxes may need a camera, so they are the last choice.
            others = [name for name in offered if kinds[name] not in YOLO_TYPES]
            topic, *rivals = others or offered
            if rivals:
                raise InputError(f"{path}: has no camera; set external.topic to one of {listed}")
        if kinds[topic] == BOXES_TYPE and not self.has_cameras:
            raise InputError(f"{path}: the boxes on {topic} need a depth image and its CameraInfo")
        return topic

    def _prefers_auxiliary(self, offered: list[str]) -> bool:
        """Over a lone detector's topic, only if told to. AMCL's particles are no detector's."""
        is_lone = len(offered) == 1 and "particle" not in offered[0]
        is_told = self._config.lasers or self._config.detectors
        return bool(self.auxiliary_topics and (is_told or not is_lone))

    def _detected(self) -> Iterator[Capture]:
        self._restart()
        if self.auxiliary_topics or self._config.detectors:
            self._diagnostics.note(
                f"only the people on {self._topic} are tracked; to add them to those of lasers and "
                "other detectors, name it in detectors.NAME.topic and not in external.topic"
            )
        self._placement = DetectorPlacement(
            self._config.cameras,
            self._config.input.world_frame,
            self._transforms,
            self._diagnostics,
        )
        captures, found = _Nearest(super().__iter__() if self.has_cameras else iter(())), False
        for message in self._messages():
            nearest = captures.at(stamp := stamp_of(message))
            is_in_time = abs(nearest.stamp - stamp) <= self._tolerance
            try:
                detections = self._people(message, nearest)
            except (InputError, TransformError) as error:
                self._drop(str(error), stamp)
                continue
            found = True
            yield Capture(stamp, nearest.frames if is_in_time else (), detections, nearest.anchor)
        captures.close()
        self._update_warnings()
        if not found:
            reasons = "; ".join(self.warnings) or f"{self._topic} has no messages"
            raise InputError(f"{self._bag.path}: nothing can be tracked: {reasons}")

    def _people(self, message: Any, capture: Capture) -> Detections:
        """In the world. They are found in the frame that has the floor at z = 0."""
        to_floor = np.eye(4) if capture.anchor is None else inverse(capture.anchor)
        frames = tuple(replace(frame, pose=to_floor @ frame.pose) for frame in capture.frames)
        found: BoxDetections | Detections
        if is_in_image(self._bag.topics[self._topic], message, self.has_cameras):
            found = self._simultaneous_boxes(message, capture)
        else:
            found = self._decoder.places(message, to_floor @ self._pose(message, capture))
        cloud = replace(Cloud.empty(stamp_of(message)), frames=frames)
        people = external_people(found, cloud)
        self._diagnostics.counters["boxes_without_depth"] += len(found.scores) - len(people)
        return moved_detections(people, capture.anchor)

    def _simultaneous_boxes(self, message: Any, capture: Capture) -> BoxDetections:
        if not self.has_cameras:
            raise InputError("its boxes need a depth image and its CameraInfo")
        if (gap := abs(capture.stamp - stamp_of(message))) > self._tolerance:
            raise InputError(f"the nearest depth image is {gap:.3f} s away (input.sync_tolerance)")
        if not (boxes := self._boxes(message, capture)):
            raise InputError("its boxes' camera gave no depth image at that time")
        return replace(boxes, stamp=stamp_of(message))

    def _pose(self, message: Any, capture: Capture) -> np.ndarray:
        """(4, 4) from the message's frame to the world."""
        source, stamp = source_frame(message), stamp_of(message)
        if self.has_cameras and (world := self.world) is not None:
            with suppress(TransformError):
                return world.pose @ self._transforms.lookup(
                    world.child or world.frame, source, stamp
                )
            # The cameras were placed without tf, but the detector may be mounted on one.
            names = {camera.name: camera.frame for camera in self._playback.input.cameras}
            for frame in capture.frames:
                with suppress(TransformError):
                    return frame.pose @ self._transforms.lookup(names[frame.camera], source, stamp)
            raise TransformError(f"tf does not lead from '{source}' to '{world.frame}' or a camera")
        return self._placement.pose(source, stamp)


class _Nearest:
    """Follows a stream of captures, to find the one nearest to each of a series of stamps."""

    def __init__(self, captures: Iterator[Capture]) -> None:
        self._captures = captures
        self._current = next(captures, Capture(0.0))
        self._next = next(captures, None)

    def at(self, stamp: float) -> Capture:
        """The nearest capture that has not been passed."""
        while self._next and abs(self._next.stamp - stamp) <= abs(self._current.stamp - stamp):
            self._current, self._next = self._next, next(self._captures, None)
        return self._current

    def close(self) -> None:
        """Stop reading."""
        getattr(self._captures, "close", lambda: None)()
