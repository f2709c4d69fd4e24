"""Which way is up, by the accelerometer in a camera that has one."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.transforms import TransformError, Transforms
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.messages.header import frame_of
from rgbd_tracking.sensors.names import TopicName

IMU = "sensor_msgs/msg/Imu"
_WORDS = {"imu", "accel", "sample", "gyro"}
SPAN = 0.5
"""Seconds that are averaged."""
_GRAVITY = 9.81


def steady_up(forces: np.ndarray) -> np.ndarray | None:
    """The direction of (N, 3) samples of an accelerometer, unless it was being shaken."""
    mean = forces.mean(axis=0)
    size = float(np.linalg.norm(mean))
    # Some drivers count in multiples of gravity.
    is_gravity = min(abs(size / _GRAVITY - 1), abs(size - 1)) < 0.12
    return mean / size if is_gravity and forces.std(axis=0).max() < 0.2 * size else None


class Accelerometers:
    """A topic belongs to the camera whose name it shares."""

    def __init__(self, transforms: Transforms, diagnostics: Diagnostics) -> None:
        self._transforms, self._diagnostics = transforms, diagnostics
        self._topics: dict[tuple[str, ...], str] = {}
        self._readings: dict[str, deque[tuple[float, Any]]] = {}

    def offer(self, topics: Mapping[str, str]) -> None:
        for topic in sorted(topics):
            name = TopicName(topic)
            if topics[topic] == IMU and (name.has("accel") or not name.has("gyro")):
                owner = tuple(part for part in name.owner if not set(part.split("_")) <= _WORDS)
                self._topics.setdefault(owner, topic)

    def wanted(self, cameras: Iterable[DiscoveredCamera]) -> dict[str, str]:
        """The topics of these cameras' accelerometers, with their type."""
        return {topic: IMU for camera in cameras if (topic := self._topic_of(camera))}

    def add(self, topic: str, message: Any, now: float) -> None:
        if topic in self._topics.values():
            self._readings.setdefault(topic, deque(maxlen=200)).append((now, message))

    def up(self, camera: DiscoveredCamera, now: float) -> np.ndarray | None:
        """(3,) in the camera's frame, if it is known and the camera is not being shaken."""
        topic = self._topic_of(camera)
        recent = [m for when, m in self._readings.get(topic, ()) if abs(now - when) < SPAN]
        if not recent:
            return None
        forces = np.array([(a.x, a.y, a.z) for a in (m.linear_acceleration for m in recent)])
        if (up := steady_up(forces)) is None:
            return None
        turn = self._turn(camera, frame_of(recent[-1]), topic)
        return None if turn is None else turn @ up

    def _topic_of(self, camera: DiscoveredCamera) -> str:
        return self._topics.get(camera.source.name.owner, "")

    def _turn(self, camera: DiscoveredCamera, frame: str, topic: str) -> np.ndarray | None:
        try:
            return self._transforms.lookup(camera.frame, frame, None)[:3, :3]
        except TransformError:
            if "optical" in frame and "optical" in camera.frame:
                return np.eye(3)
            text = f"{topic} is not used, as tf does not connect '{frame}' to '{camera.frame}'"
            self._diagnostics.note(text)
            return None
