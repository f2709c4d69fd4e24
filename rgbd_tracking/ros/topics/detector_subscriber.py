"""Subscribes to another detector's topic, whose type is only known once somebody publishes it."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import SILENCE, Subscriber
from rgbd_tracking.sensors.external.decoding import DetectionDecoder
from rgbd_tracking.sensors.names import absolute


class DetectorSubscriber:
    """`group` is that of the `topic` parameter, and `kinds` are the types that are accepted."""

    def __init__(
        self, node: BaseNode, group: str, kinds: Sequence[str], receive: Callable[[Any], None]
    ) -> None:
        self.topic, self.kind = absolute(getattr(node.config, group).topic), ""
        self.decoder = DetectionDecoder(node.config.external, Diagnostics())
        self._node, self._kinds, self._receive = node, kinds, receive
        self._subscriber: Subscriber | None = None
        self._absent, self._began = (
            f"nobody publishes {group}.topic, {self.topic}",
            time.monotonic(),
        )
        self._obstacle = ""

    def poll_graph(self) -> None:
        """Subscribe if that has become possible, and log what has been assumed."""
        found = [] if self._subscriber else self._node.get_publishers_info_by_topic(self.topic)
        self._obstacle = self._subscribe(found[0].topic_type) if found else ""
        while notices := self.decoder.diagnostics.notices:
            self._node.get_logger().info(notices.pop(0))

    def problems(self) -> list[str]:
        if self._subscriber:
            return self._subscriber.silence()
        if self._obstacle or time.monotonic() - self._began > SILENCE:
            return [self._obstacle or self._absent]
        return []

    def _subscribe(self, kind: str) -> str:
        """Returns what stands in the way, if anything does."""
        if kind not in self._kinds:
            return f"{self.topic} carries {kind}, not {' or '.join(self._kinds)}"
        try:
            self.kind, message_type = kind, message_class(kind)
        except InputError as error:
            return f"{self.topic}: {error}"
        self._subscriber = Subscriber(self._node, message_type, self.topic, self._receive)
        return ""
