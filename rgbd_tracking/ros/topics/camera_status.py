"""The latched `camera_status` topic, which tells a blind camera from an empty room."""

import math
import time
from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import DurabilityPolicy, QoSProfile

from rgbd_tracking.data.depth_faults import DepthFault
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.ros.runtime.compat import QUIET_PUBLISHER, QUIET_SUBSCRIPTION
from rgbd_tracking.ros.runtime.names import pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import SILENCE

_OK, _SILENT = "ok", "silent"
_LEVELS = {_OK: DiagnosticStatus.OK, _SILENT: DiagnosticStatus.STALE}
_PERIOD = 1.0
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class CameraStatusPublisher:
    """Publishes at each change, and once a second. A pipeline's computers share the topic."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(
            DiagnosticArray, _topic(node), _LATCHED, event_callbacks=QUIET_PUBLISHER
        )
        self._latest: dict[str, tuple[float, DepthFault | None]] = {}
        """By camera: when it last gave a frame or a lasting fault, and that fault."""
        self._states: dict[str, str] = {}
        self._published = -math.inf

    @property
    def wanted(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    @property
    def blind(self) -> list[str]:
        """The cameras whose depth is empty or frozen."""
        return [name for name, state in self._states.items() if state not in _LEVELS]

    def add(self, capture: Capture) -> None:
        now = time.monotonic()
        self._latest |= {frame.camera: (now, None) for frame in capture.frames}
        self._latest |= {fault.camera: (now, fault) for fault in capture.faults if fault.problem}

    def poll(self, cameras: Iterable[str]) -> None:
        now = time.monotonic()
        recent = {name: fault for name, (at, fault) in self._latest.items() if now - at < SILENCE}
        states = dict.fromkeys(cameras, _SILENT)
        states |= {name: fault.cause if fault else _OK for name, fault in recent.items()}
        if states != self._states or now - self._published >= _PERIOD:
            self._states, self._published = states, now
            statuses = [_status(name, states[name], recent.get(name)) for name in sorted(states)]
            for status in statuses:
                status.hardware_id = self._node.get_fully_qualified_name()
            message = DiagnosticArray(status=statuses)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)


class CameraStatusSubscriber:
    """Keeps each cloud_merger's latest report."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._reports: dict[str, tuple[float, list[DiagnosticStatus]]] = {}
        self._subscription = node.create_subscription(
            DiagnosticArray, _topic(node), self._note, _LATCHED, event_callbacks=QUIET_SUBSCRIPTION
        )

    def failed(self) -> list[str]:
        """The cameras that are blind or silent, or whose cloud_merger has stopped reporting."""
        since = time.monotonic() - SILENCE
        return sorted(
            status.name
            for heard, statuses in self._reports.values()
            for status in statuses
            if status.message != _OK or heard < since
        )

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _note(self, message: DiagnosticArray) -> None:
        if message.status:
            self._reports[message.status[0].hardware_id] = time.monotonic(), message.status


def _topic(node: BaseNode) -> str:
    return f"{pipeline_of(node.get_namespace())}/camera_status"


def _status(camera: str, state: str, fault: DepthFault | None) -> DiagnosticStatus:
    values = {"since": f"{fault.since:.6f}", "problem": fault.problem} if fault else {}
    return DiagnosticStatus(
        level=_LEVELS.get(state, DiagnosticStatus.ERROR),
        name=camera,
        message=state,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
