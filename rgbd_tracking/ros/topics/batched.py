"""A subscription for thousands of small messages a second, none of which wakes the node."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy

from rgbd_tracking.ros.runtime.compat import quiet_subscription
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import RateMeter

_DEPTH = 4000


class _NeverRun(CallbackGroup):
    """An executor does not wait on what it may not run."""

    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


class BatchSubscriber(RateMeter):
    """Best effort unless node.reliability insists: a message that is sent again comes too late."""

    def __init__(self, node: BaseNode, kind: type, topic: str) -> None:
        super().__init__(node.resolve_topic_name(topic))
        self._node, self._kind = node, kind
        self._subscription: Any = None
        self.match()

    def match(self) -> None:
        """Follow node.reliability."""
        insists = self._node.config.node.reliability == "reliable"
        reliability = ReliabilityPolicy.RELIABLE if insists else ReliabilityPolicy.BEST_EFFORT
        if self._subscription:
            if self._subscription.qos_profile.reliability == reliability:
                return
            self._node.destroy_subscription(self._subscription)
        self._subscription = self._node.create_subscription(
            self._kind,
            self.topic,
            lambda _: None,
            QoSProfile(depth=_DEPTH, reliability=reliability),
            callback_group=_NeverRun(),
            event_callbacks=quiet_subscription(),
            raw=True,
        )

    def take(self) -> Iterator[tuple[bytes, float, float]]:
        """Each serialised message, and when it came: on the steady clock, and on the node's."""
        clock = self._node.get_clock()
        steady, system, own = time.monotonic(), time.time(), clock.now().nanoseconds * 1e-9
        with (handle := self._subscription.handle):
            for _ in range(_DEPTH):
                if (taken := handle.take_message(self._kind, True)) is None:
                    return
                self.count += 1
                # Not every middleware says when it received a message.
                received = taken[1].get("received_timestamp") or 0
                ago = system - received * 1e-9 if received else steady - time.monotonic()
                yield taken[0], steady - ago, own and own - ago
