"""Takes another detector's messages, and places them in the world."""

import time
from collections import deque
from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.transforms import TransformError
from rgbd_tracking.perception.lifting import lift_in_cloud
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.endpoints import SILENCE, Subscriber
from rgbd_tracking.ros.topics.queues import Pairing
from rgbd_tracking.ros.topics.tf import TfReader
from rgbd_tracking.sensors.external import decoding as external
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
        self._node, self._parameters = node, config.external
        self._topic, self._max_wait = absolute(config.external.topic), config.input.max_wait
        self._diagnostics, self._transforms = Diagnostics(), TfReader(node)
        self._placement = DetectorPlacement(
            config.cameras, config.input.world_frame, self._transforms, self._diagnostics
        )
        self._pairing = Pairing(self._max_wait, config.input.sync_tolerance)
        self._waiting: deque[tuple[float, Any, Framed[Cloud] | None]] = deque()
        self._subscriber: Subscriber | None = None
        self._info: Any = None
        self._obstacle = ""
        self._kind, self._began, self._stamp = "", time.monotonic(), 0.0
        if topic := config.external.camera_info:
            Subscriber(node, CameraInfo, absolute(topic), lambda info: setattr(self, "_info", info))

    def poll_graph(self) -> None:
        """The topic's type is only known once somebody publishes it."""
        self._transforms.listen(tf_topics_for(self._topic, self._node.outside_topics()))
        if self._subscriber is None:
            found = self._node.get_publishers_info_by_topic(self._topic)
            self._kind = found[0].topic_type if found else ""
            self._obstacle = self._subscribe() if self._kind else ""
        while self._diagnostics.notices:
            self._node.get_logger().info(self._diagnostics.notices.pop(0))

    def add_cloud(self, cloud: Framed[Cloud]) -> None:
        self._pairing.add_partner(cloud.value.stamp, cloud)
        link = self._anchors.at(cloud.value.stamp)
        self._placement.reference = link.world if link else cloud.frame

    def release(self, clouds_expected: bool) -> list[Framed[Detections]]:
        """The detections that could be placed."""
        now, placed = time.monotonic(), []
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
        if self._subscriber:
            return self._subscriber.silence()
        if self._obstacle:
            return [self._obstacle]
        late = time.monotonic() - self._began > SILENCE
        return [f"nobody publishes external.topic, {self._topic}"] if late else []

    def _subscribe(self) -> str:
        """Returns what stands in the way, if anything does."""
        if self._kind not in MESSAGE_TYPES:
            return f"{self._topic} carries {self._kind}, not {' or '.join(MESSAGE_TYPES)}"
        try:
            kind = message_class(self._kind)
        except InputError as error:
            return f"{self._topic}: {error}"
        self._subscriber = Subscriber(self._node, kind, self._topic, self._receive)
        return ""

    def _receive(self, message: Any) -> None:
        stamp, self._stamp = self._stamp, stamp_of(message)
        if is_jump_back(stamp, self._stamp):
            self._transforms.clear()
        self._pairing.add(self._stamp, message)

    def _pose(self, source: str, stamp: float) -> tuple[str, np.ndarray]:
        """The stages' frame, and the (4, 4) to it."""
        pose, link = self._placement.pose(source, stamp), self._anchors.at(stamp)
        if link is None or link.anchor is None:
            return link.ground if link else self._placement.frame, pose
        return link.ground, inverse(link.anchor) @ pose

    def _convert(self, message: Any, cloud: Framed[Cloud] | None) -> Framed[Detections]:
        external.note_assumptions(message, self._parameters, self._diagnostics)
        if not external.is_in_image(self._kind, message, cloud is not None):
            frame, pose = self._pose(external.source_frame(message), stamp_of(message))
            return Framed(frame, external.detections_of(message, pose, self._parameters))
        if cloud is None:
            raise InputError("its boxes need depth, but no cloud came within input.sync_tolerance")
        if not len(message.detections):
            return Framed(cloud.frame, Detections.of(stamp_of(message), []))
        if self._info is None:
            raise InputError("its boxes need their image's CameraInfo: set external.camera_info")
        views = cloud.value.views
        try:
            _, pose = self._pose(frame_of(message) or frame_of(self._info), stamp_of(message))
        except TransformError:
            if len(views) != 1:
                raise
            self._diagnostics.note(
                f"tf does not place {self._topic}, so it is taken to be the camera's"
            )
            pose = views[0].pose
        boxes = external.boxes_of(message, self._parameters)
        found = lift_in_cloud(boxes, cloud.value, decode_intrinsics(self._info), pose)
        return Framed(cloud.frame, found)
