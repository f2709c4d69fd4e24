"""A bag whose people another detector has found, with or without the cameras."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture, Frame, ImageFrame
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.transforms import TransformBuffer, TransformError
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.recording import BagRecording
from rgbd_tracking.io.bags.tf_filter import messages_after_tf
from rgbd_tracking.perception.lifting import lift_in_frame
from rgbd_tracking.sensors.external import decoding as external
from rgbd_tracking.sensors.external import message_types as external_types
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.external.placement import DetectorPlacement
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.pending import report_bad_message


class DetectorBagRecording(BagRecording):
    """Gives a capture for each message of `external.topic`, with the nearest camera frames.

    With no such topic it is a plain `BagRecording`. A bag with no camera needs none to be named.
    """

    def __init__(
        self,
        path: Path,
        cameras: Mapping[str, CameraParameters],
        parameters: InputParameters,
        detector: ExternalParameters,
    ) -> None:
        super().__init__(path, cameras, parameters)
        self._cameras, self._input, self._detector = cameras, parameters, detector
        self._diagnostics, self._transforms = Diagnostics(), TransformBuffer()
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
        offered = [name for name in sorted(kinds) if kinds[name] in external_types.MESSAGE_TYPES]
        offered = [name for name in offered if self._bag.counts.get(name, 1)]
        listed = ", ".join(offered) or "none"
        if self._detector.topic:
            topic = absolute(self._detector.topic)
            if topic not in offered:
                raise InputError(
                    f"{path}: external.topic is {topic}, but its detectors' topics are: {listed}"
                )
        elif self.has_cameras or not offered:
            if any(kinds[name].startswith(("vision_msgs", "yolo")) for name in offered):
                self._diagnostics.note(
                    f"the built-in detector is used; external.topic may be {listed}"
                )
            return ""
        else:
            # yolo_ros's boxes may need a camera, so they are the last choice.
            others = [name for name in offered if kinds[name] not in external_types.YOLO_TYPES]
            topic, *rivals = others or offered
            if rivals:
                raise InputError(f"{path}: has no camera; set external.topic to one of {listed}")
        if kinds[topic] == external_types.BOXES_TYPE and not self.has_cameras:
            raise InputError(f"{path}: the boxes on {topic} need a depth image and its CameraInfo")
        return topic

    def _detected(self) -> Iterator[Capture]:
        self._diagnostics, self._transforms, found = Diagnostics(), TransformBuffer(), False
        self._placement = DetectorPlacement(
            self._cameras, self._input.world_frame, self._transforms, self._diagnostics
        )
        bag = Bag(self._bag.path, (external_types.DEFINITIONS, external_types.FOXY_DEFINITIONS))
        wait = 2 * self._input.max_wait
        shots = _Nearest(super().__iter__() if self.has_cameras else iter(()))
        for message in messages_after_tf(
            bag, self._topic, wait, self._transforms, self._diagnostics
        ):
            stamp = stamp_of(message)
            shot = shots.at(stamp)
            frames = shot.frames if abs(shot.stamp - stamp) <= self._input.sync_tolerance else ()
            try:
                detections = self._convert(message, shot, bool(frames))
            except (InputError, TransformError) as error:
                report_bad_message(self._diagnostics, self._topic, str(error), stamp)
                continue
            found = True
            yield Capture(stamp, frames, detections, shot.anchor)
        shots.close()
        self._bag.warnings += [text for text in bag.warnings if text not in self._bag.warnings]
        self._update_warnings()
        if not found:
            reasons = "; ".join(self.warnings) or f"{self._topic} has no messages"
            raise InputError(f"{self._bag.path}: nothing can be tracked: {reasons}")

    def _convert(self, message: Any, shot: Capture, is_simultaneous: bool) -> Detections:
        external.note_assumptions(message, self._detector, self._diagnostics)
        back = np.eye(4) if shot.anchor is None else inverse(shot.anchor)
        if not external.is_in_image(self._bag.topics[self._topic], message, self.has_cameras):
            pose = back @ self._pose(message, shot)
            return moved_detections(
                external.detections_of(message, pose, self._detector), shot.anchor
            )
        if not self.has_cameras:
            raise InputError("its boxes need a depth image and its CameraInfo")
        if not is_simultaneous:
            apart = abs(shot.stamp - stamp_of(message))
            raise InputError(
                f"the nearest depth image is {apart:.3f} s away (input.sync_tolerance)"
            )
        boxes = external.boxes_of(message, self._detector)
        frame = self._source_of(message, shot.frames)
        grounded = replace(frame, pose=back @ frame.pose)
        detections = moved_detections(
            lift_in_frame(boxes, grounded, self._colour_size(frame)), shot.anchor
        )
        self._diagnostics.counters["boxes_without_depth"] += len(boxes.scores) - len(detections)
        return detections

    def _pose(self, message: Any, shot: Capture) -> np.ndarray:
        """(4, 4) from the message's frame to the world."""
        source, stamp = external.source_frame(message), stamp_of(message)
        if self.has_cameras and (world := self.world) is not None:
            with suppress(TransformError):
                return world.pose @ self._transforms.lookup(
                    world.child or world.frame, source, stamp
                )
            # The cameras were placed without tf, but the detector may be mounted on one.
            for frame in shot.frames:
                with suppress(TransformError):
                    return frame.pose @ self._from_camera(frame, source, stamp)
            raise TransformError(f"tf does not lead from '{source}' to '{world.frame}' or a camera")
        return self._placement.pose(source, stamp)

    def _source_of(self, message: Any, frames: tuple[Frame, ...]) -> ImageFrame:
        """The camera whose image the boxes are in: by tf, or else by its name."""
        source, images = frame_of(message), [f for f in frames if isinstance(f, ImageFrame)]
        if not images:
            raise InputError("its boxes need a depth image, but the camera gives only points")
        for frame in images:
            with suppress(TransformError):
                offset = self._from_camera(frame, source, None)
                if np.linalg.norm(offset[:3, 3]) < 0.1 and offset[2, 2] > 0.98:
                    return frame
        named = [frame for frame in images if f"/{frame.camera}/" in self._topic]
        if not (named or len(self.camera_names) == 1):
            raise InputError(f"its frame '{source}' belongs to no camera that gave a depth image")
        return (named or images)[0]

    def _colour_size(self, frame: ImageFrame) -> tuple[int, int] | None:
        """Of the colour image as the detector had it. The frame's may be smaller, or missing."""
        for camera in self._playback.input.cameras:
            if camera.name == frame.camera and camera.colour and all(camera.colour.size):
                if frame.colour is None and camera.colour_frame not in ("", camera.source_frame):
                    raise InputError(f"its boxes are in an image that {camera.colour.topic} lacks")
                return camera.colour.size
        return None

    def _from_camera(self, frame: Frame, source: str, stamp: float | None) -> np.ndarray:
        """(4, 4) from `source` to a camera's depth image or cloud."""
        cameras = self._playback.input.cameras
        own = next((camera.frame for camera in cameras if camera.name == frame.camera), "")
        return self._transforms.lookup(own, source, stamp)

    def _update_warnings(self) -> None:
        if self.has_cameras or not self._topic:
            super()._update_warnings()
        else:
            self.counters.clear()
            self.warnings[:] = self._bag.warnings
        diagnostics = self._diagnostics
        self.counters.update(+diagnostics.counters)
        self.warnings += [
            *diagnostics.notices,
            *(text for _, text in list(diagnostics.history.values())),
        ]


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
