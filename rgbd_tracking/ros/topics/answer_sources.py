"""Where `image_detector` gets its answers: from a model of its own, or from another node."""

import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
from rgbd_tracking.msg import Views

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.perception.image.looking import Schedule, check_picture, look
from rgbd_tracking.perception.image.model import ImageModel
from rgbd_tracking.ros.conversions.cloud_messages import decode_views
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import SILENCE, Subscriber
from rgbd_tracking.sensors.external.box_topic import BOX_TYPES, answer_of, camera_of
from rgbd_tracking.sensors.input import CameraInput
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.pending import PendingFrame

_LEVEL = np.array([0.0, -1.0, 0.0])
"""Up, in the optical frame of an upright camera."""


def give_way() -> None:
    """Lower the priority of this thread and of those that it starts, below the other stages'."""
    with suppress(AttributeError, OSError):
        os.nice(10)


class ModelAnswers:
    """The model works in a thread, on the newest frame of the camera that has waited longest."""

    def __init__(self, node: BaseNode, model: ImageModel) -> None:
        self._node, self._model = node, model
        self._schedule = Schedule(node.config.vision.period)
        self._worker = ThreadPoolExecutor(1, "model", give_way)
        self._coming: Future[BoxDetections] | None = None
        self._frames: dict[str, PendingFrame] = {}
        self._ups: dict[str, np.ndarray] = {}
        self._faults: dict[str, str] = {}
        Subscriber(node, Views, "views", self._note_views, decode_views, depth=5)

    def poll_graph(self) -> None:
        pass

    def add(self, frame: PendingFrame) -> None:
        self._frames[frame.camera] = frame

    def release(self) -> list[BoxDetections]:
        done = []
        if self._coming and self._coming.done():
            with self._node.health.guard("a picture"):
                done.append(self._coming.result())
            self._coming = None
        due = [f for f in self._frames.values() if self._schedule.is_due(f.camera, f.stamp)]
        if due and not (self._coming or self._node.stopping):
            pending = max(due, key=lambda each: self._schedule.waited(each.camera, each.stamp))
            self._start(self._frames.pop(pending.camera))
        return done

    def problems(self) -> list[str]:
        return list(self._faults.values())

    def _start(self, pending: PendingFrame) -> None:
        camera = pending.camera
        self._schedule.note(camera, pending.stamp)
        try:
            frame = check_picture(_decoded(pending))
        except InputError as error:
            self._faults[camera] = str(error)
            return
        self._faults.pop(camera, None)
        up = self._ups.get(camera, _LEVEL)
        self._coming = self._worker.submit(look, self._model, frame, frame.stamp, up)

    def _note_views(self, views: Any) -> None:
        self._ups |= {view.camera: view.pose[2, :3] for view in views.value.views}


class TopicAnswers:
    """Gives each of `vision.topic`'s messages its camera's name and lens."""

    def __init__(self, node: BaseNode, cameras: CameraInput) -> None:
        self._node, self._cameras = node, cameras
        self._topic = absolute(node.config.vision.topic)
        self._schedule = Schedule(node.config.vision.period)
        self._frames: dict[str, PendingFrame] = {}
        self._answers: list[BoxDetections] = []
        self._subscriber: Subscriber | None = None
        self._diagnostics = Diagnostics()
        self._obstacle, self._began = "", time.monotonic()

    def poll_graph(self) -> None:
        """The topic's type is only known once somebody publishes it."""
        while self._diagnostics.notices:
            self._node.get_logger().info(self._diagnostics.notices.pop(0))
        found = [] if self._subscriber else self._node.get_publishers_info_by_topic(self._topic)
        if found and (kind := found[0].topic_type) not in BOX_TYPES:
            self._obstacle = f"{self._topic} carries {kind}, not {' or '.join(BOX_TYPES)}"
        elif found:
            try:
                self._subscriber = Subscriber(
                    self._node, message_class(kind), self._topic, self._receive
                )
            except InputError as error:
                self._obstacle = f"{self._topic}: {error}"

    def add(self, frame: PendingFrame) -> None:
        self._frames[frame.camera] = frame

    def release(self) -> list[BoxDetections]:
        answers, self._answers = self._answers, []
        return answers

    def problems(self) -> list[str]:
        if self._subscriber:
            return self._subscriber.silence()
        is_late = time.monotonic() - self._began > SILENCE
        return [self._obstacle or f"nobody publishes vision.topic, {self._topic}"] * is_late

    def _receive(self, message: Any) -> None:
        if not self._frames:
            return
        camera = camera_of(message, self._topic, self._cameras.cameras)
        if pending := self._frames.get(camera.name):
            # The camera's own stamps may have been moved to the robot's clock.
            stamp = stamp_of(message) + pending.stamp - stamp_of(pending.source.message)
            if self._schedule.is_due(camera.name, stamp):
                settings = self._node.config.external, self._diagnostics
                self._answers.append(
                    answer_of(message, camera, _decoded(pending), stamp, *settings)
                )
                self._schedule.note(camera.name, stamp)


def _decoded(pending: PendingFrame) -> Frame:
    """Without the search for the floor, which is the merger's work."""
    frame = pending.decode_source()
    if pending.colour and isinstance(frame, ImageFrame):
        return pending.with_colour(frame, pending.colour)
    return frame
