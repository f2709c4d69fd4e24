"""A subscription for thousands of small messages a second, which do not each wake the node."""

import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from rgbd_tracking.building.wire import is_little_endian_cdr
from rgbd_tracking.ros.runtime.compat import QUIET_SUBSCRIPTION, USES_WAIT_SETS, with_info
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import RateMeter

_DEPTH = 4000


class _NonWakingGroup(ReentrantCallbackGroup):
    """The spinner does not wait on these subscriptions, but empties them whenever it runs."""

    def can_execute(self, entity: Any) -> bool:
        return not USES_WAIT_SETS


class BatchSubscriber(RateMeter):
    """Best effort unless node.reliability is `reliable`: a resent message would come too late."""

    def __init__(self, node: BaseNode, kind: type, topic: str) -> None:
        super().__init__(node.resolve_topic_name(topic))
        self._node, self._kind = node, kind
        self._subscription: Any = None
        self._received: deque[tuple[bytes, float]] = deque(maxlen=_DEPTH)
        self.match()

    def match(self) -> None:
        """Subscribe again if node.reliability has changed."""
        is_reliable = self._node.config.node.reliability == "reliable"
        reliability = ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT
        if self._subscription:
            if self._subscription.qos_profile.reliability == reliability:
                return
            self._node.destroy_subscription(self._subscription)
        self._subscription = self._node.create_subscription(
            self._kind,
            self.topic,
            with_info(self._on_message),
            QoSProfile(depth=_DEPTH, reliability=reliability),
            callback_group=_NonWakingGroup(),
            event_callbacks=QUIET_SUBSCRIPTION,
            raw=True,
        )

    def take(self) -> Iterator[tuple[bytes, float, float]]:
        """Each serialised message, and when it came: on the steady clock, and on the node's."""
        clock = self._node.get_clock()
        steady, system, own = time.monotonic(), time.time(), clock.now().nanoseconds * 1e-9
        while self._received:
            data, received = self._received.popleft()
            yield data, steady - (system - received), own and own - (system - received)

    def _on_message(self, data: bytes, info: Mapping[str, Any]) -> None:
        self.count += 1
        if not is_little_endian_cdr(data):
            # rclpy converts it. What it cannot read either is refused later, by `wire.decode`.
            with suppress(Exception):
                data = serialize_message(deserialize_message(data, self._kind))
        # Not every middleware says when it received a message.
        self._received.append((data, 1e-9 * (info.get("received_timestamp") or time.time_ns())))
