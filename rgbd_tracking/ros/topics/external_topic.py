"""Takes another detector's messages, and places them in the world."""

import time
from collections import deque
from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.transforms import TransformError
from rgbd_tracking.perception.external import external_people
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.detector_subscriber import DetectorSubscriber
from rgbd_tracking.ros.topics.endpoints import Subscriber
from rgbd_tracking.ros.topics.queues import Pairing
from rgbd_tracking.ros.topics.tf import TfReader
from rgbd_tracking.sensors.external.decoding import is_in_image, source_frame
from rgbd_tracking.sensors.external.message_types import MESSAGE_TYPES
from rgbd_tracking.sensors.external.placement import DetectorPlacement
from rgbd_tracking.sensors.messages.camera_info import decode_intrinsics
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.robots import tf_topics_for


class ExternalTopic:
    """A message waits, without blocking, for the cloud of its time and then for tf."""

    def __init__(self, node: BaseNode, anchors: AnchorSubscriber) -> None:
        config, self._anchors = node.config, anchors
        self._node, self._max_wait = node, config.input.max_wait
        self._input = DetectorSubscriber(node, "external", MESSAGE_TYPES, self._receive)
        self._topic, self._decoder = self._input.topic, self._input.decoder
        self._transforms = TfReader(node)
        self._placement = DetectorPlacement(
            config.cameras, config.input.world_frame, self._transforms, self._decoder.diagnostics
        )
        self._pairing = Pairing(self._max_wait, config.input.sync_tolerance)
        self._waiting: deque[tuple[float, Any, Framed[Cloud] | None]] = deque()
        self._jumps = TimeJumps()
        self._leap: tuple[float, Any] | None = None
        """A message whose stamp is far ahead, and when it came. It waits for the next one."""
        self._info: Any = None
        if topic := config.external.camera_info:
            Subscriber(node, CameraInfo, absolute(topic), lambda info: setattr(self, "_info", info))

    def poll_graph(self) -> None:
        self._transforms.listen(tf_topics_for(self._topic, self._node.outside_topics()))
        self._input.poll_graph()

    def add_cloud(self, cloud: Framed[Cloud]) -> None:
        self._pairing.add_partner(cloud.value.stamp, cloud)
        link = self._anchors.at(cloud.value.stamp)
        self._placement.reference = link.world if link else cloud.frame

    def release(self, clouds_expected: bool) -> list[Framed[Detections]]:
        """The detections that could be placed."""
        now, placed = time.monotonic(), []
        if self._leap and now - self._leap[0] > self._max_wait:
            self._accept_leap()
        self._waiting += ((now, *pair) for pair in self._pairing.release(clouds_expected))
        while self._waiting:
            since, message, cloud = self._waiting[0]
            with self._node.health.guard(f"a message on {self._topic}"):
                try:
                    placed.append(self._convert(message, cloud))
                except TransformError as error:
                    if now - since < self._max_wait:
                        break
                    raise InputError(f"{error}; publish tf, or set cameras.NAME.pose") from error
            self._waiting.popleft()
        return placed

    def problems(self) -> list[str]:
        return self._input.problems()

    def _receive(self, message: Any) -> None:
        if self._jumps.refutes_leap(stamp := stamp_of(message)) and self._leap:
            reason = f"dropped a message on {self._topic}: its stamp is far ahead of the next one's"
            self._node.health.drop("bad messages", reason)
            self._leap = None
        self._accept_leap()
        if self._jumps.starts_afresh(stamp):
            self._transforms.clear()
        if self._jumps.in_doubt:
            self._leap = time.monotonic(), message
        else:
            self._pairing.add(stamp, message)

    def _accept_leap(self) -> None:
        if self._leap:
            (_, message), self._leap = self._leap, None
            self._pairing.add(stamp_of(message), message)

    def _pose(self, source: str, stamp: float) -> tuple[str, np.ndarray]:
        """The stages' frame, and the (4, 4) to it."""
        pose, link = self._placement.pose(source, stamp), self._anchors.at(stamp)
        if link is None or link.anchor is None:
            return link.ground if link else self._placement.frame, pose
        return link.ground, inverse(link.anchor) @ pose

    def _convert(self, message: Any, cloud: Framed[Cloud] | None) -> Framed[Detections]:
        stamp = stamp_of(message)
        if not is_in_image(self._input.kind, message, cloud is not None):
            frame, pose = self._pose(source_frame(message), stamp)
            places = self._decoder.places(message, pose)
            return Framed(frame, external_people(places, Cloud.empty(stamp)))
        if cloud is None:
            raise InputError("its boxes need depth, but no cloud came within input.sync_tolerance")
        if not len(message.detections):
            return Framed(cloud.frame, Detections.of(stamp, []))
        boxes = self._boxes(message, cloud.value)
        return Framed(cloud.frame, external_people(boxes, cloud.value))

    def _boxes(self, message: Any, cloud: Cloud) -> BoxDetections:
        """In the image of any camera, which need not give depth."""
        if self._info is None:
            raise InputError("its boxes need their image's CameraInfo: set external.camera_info")
        try:
            _, pose = self._pose(frame_of(message) or frame_of(self._info), stamp_of(message))
        except TransformError:
            if len(cloud.views) != 1:
                raise
            text = f"tf does not place {self._topic}, so it is taken to be the camera's"
            self._decoder.diagnostics.note(text)
            pose = cloud.views[0].pose
        lens = decode_intrinsics(self._info)
        corners, scores = self._decoder.boxes(message, (lens.width, lens.height))
        return BoxDetections("", stamp_of(message), lens, pose, corners, scores)
