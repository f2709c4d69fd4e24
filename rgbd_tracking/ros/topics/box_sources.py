"""Where `image_detector` gets its boxes: from a model of its own, or from another node."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
from rgbd_tracking.msg import Views

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.perception.image.model import ImageModel
from rgbd_tracking.perception.image.runner import check_picture, run_model
from rgbd_tracking.perception.image.schedule import ModelSchedule
from rgbd_tracking.ros.conversions.cloud_messages import decode_views
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.detector_subscriber import DetectorSubscriber
from rgbd_tracking.ros.topics.endpoints import Subscriber
from rgbd_tracking.sensors.external.boxes import boxes_of, camera_of
from rgbd_tracking.sensors.external.message_types import BOX_TYPES
from rgbd_tracking.sensors.input import CameraInput
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.pending import PendingFrame

_LEVEL = np.array([0.0, -1.0, 0.0])
"""Up, in the optical frame of an upright camera."""


def lower_priority() -> None:
    """Lower the priority of this thread and of those that it starts, below the other stages'."""
    with suppress(AttributeError, OSError):
        os.nice(10)


class ModelBoxes:
    """The model works in a thread, on the newest frame of the camera that has waited longest."""

    def __init__(self, node: BaseNode, model: ImageModel) -> None:
        self._node, self._model = node, model
        self._schedule = ModelSchedule(node.config.vision.period)
        self._worker = ThreadPoolExecutor(1, "model", lower_priority)
        self._running: Future[BoxDetections] | None = None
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
        if self._running and self._running.done():
            with self._node.health.guard("a picture"):
                done.append(self._running.result())
            self._running = None
        due = [f for f in self._frames.values() if self._schedule.is_due(f.camera, f.stamp)]
        if due and not (self._running or self._node.stopping):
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
        self._running = self._worker.submit(run_model, self._model, frame, frame.stamp, up)

    def _note_views(self, views: Any) -> None:
        self._ups |= {view.camera: view.pose[2, :3] for view in views.value.views}


class TopicBoxes:
    """Gives each of `vision.topic`'s messages its camera's name and lens."""

    def __init__(self, node: BaseNode, cameras: CameraInput) -> None:
        self._cameras = cameras
        self._schedule = ModelSchedule(node.config.vision.period)
        self._frames: dict[str, PendingFrame] = {}
        self._boxes: list[BoxDetections] = []
        self._input = DetectorSubscriber(node, "vision", BOX_TYPES, self._receive)

    def poll_graph(self) -> None:
        self._input.poll_graph()

    def add(self, frame: PendingFrame) -> None:
        self._frames[frame.camera] = frame

    def release(self) -> list[BoxDetections]:
        boxes, self._boxes = self._boxes, []
        return boxes

    def problems(self) -> list[str]:
        return self._input.problems()

    def _receive(self, message: Any) -> None:
        if not self._frames:
            return
        camera = camera_of(message, self._input.topic, self._cameras.cameras)
        if pending := self._frames.get(camera.name):
            # The camera's own stamps may have been moved to the robot's clock.
            stamp = stamp_of(message) + pending.stamp - stamp_of(pending.source.message)
            if self._schedule.is_due(camera.name, stamp):
                frame = _decoded(pending)
                self._boxes.append(boxes_of(message, self._input.decoder, camera, frame, stamp))
                self._schedule.note(camera.name, stamp)


def _decoded(pending: PendingFrame) -> Frame:
    """Without the search for the floor, which is the merger's work."""
    frame = pending.decode_source()
    if pending.colour and isinstance(frame, ImageFrame):
        return pending.with_colour(frame, pending.colour)
    return frame
