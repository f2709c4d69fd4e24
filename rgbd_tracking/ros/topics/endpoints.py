"""Subscriptions that match their publishers, and publishers that know whether anyone listens.

Between nodes of one process, values are handed over as they are, without a message.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from rgbd_tracking.ros.runtime.compat import QUIET_PUBLISHER, QUIET_SUBSCRIPTION, with_info

BaseNode = Any
"""The node that owns a topic: a `runtime.node.BaseNode`, which imports this module."""

SILENCE = 2.5
"""Seconds without a message after which a node says so."""

_PICTURE_TYPES = "Image", "CompressedImage", "PointCloud2", "Views"

Convert = Callable[[Any], Any]

_subscribers: defaultdict[str, list["Subscriber"]] = defaultdict(list)
_publishers: defaultdict[str, list["Publisher"]] = defaultdict(list)


def _unchanged(value: Any) -> Any:
    return value


class RateMeter:
    """Counts a topic's messages."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.count = 0
        self._mark = time.monotonic(), 0

    def rate(self) -> float:
        """Messages a second since the last call."""
        (then, count), self._mark = self._mark, (time.monotonic(), self.count)
        return (self.count - count) / max(self._mark[0] - then, 1e-3)


class Subscriber(RateMeter):
    """A subscription whose reliability follows its publishers'.

    A reliable subscription hears nothing from a best-effort publisher, while a best-effort one
    loses large messages that a reliable publisher would have resent.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: type,
        topic: str,
        receive: Callable[[Any], None],
        decode: Convert = _unchanged,
        *,
        depth: int = 100,
        wanted: Callable[[], bool] | None = None,
    ) -> None:
        """While `wanted` returns false, messages are counted but not even deserialised."""
        super().__init__(node.resolve_topic_name(topic))
        self.publishers: list[str] = []
        """The names of the nodes that publish the topic."""
        self.subscription: Any = None
        self.wanted = wanted or (lambda: True)
        self._node, self._kind, self._name, self._depth = node, kind, topic, depth
        self._receive, self._decode, self._raw = receive, decode, wanted is not None
        self._heard = time.monotonic()
        self._sequence: int | None = None
        self._other_type = ""
        _subscribers[self.topic].append(self)
        node.input_topics.append(self)

    def match(self) -> None:
        """Check the topic's publishers, and subscribe again if they need another QoS."""
        found = self._node.get_publishers_info_by_topic(self.topic)
        self.publishers = [publisher.node_name for publisher in found]
        types = {publisher.topic_type for publisher in found}
        ours = f"{self._kind.__module__.partition('.')[0]}/msg/{self._kind.__name__}"
        self._other_type = "" if ours in types else min(types, default="")
        if _publishers[self.topic] and len(found) <= len(_publishers[self.topic]):
            self._unsubscribe()
            return
        offered = {publisher.qos_profile.reliability for publisher in found}
        lossy = ReliabilityPolicy.BEST_EFFORT in offered
        choice = self._node.config.node.reliability
        if lossy and choice == "reliable":
            self._node.health.warn(
                f"{self.topic} is published best effort, which node.reliability: reliable "
                "cannot receive"
            )
        if choice == "best_effort" or (lossy and choice == "match"):
            self._subscribe(ReliabilityPolicy.BEST_EFFORT)
        elif found or self.subscription is None:
            self._subscribe(ReliabilityPolicy.RELIABLE)

    def deliver(self, value: Any) -> None:
        """Take a value from a node of this process."""
        if self._note_arrival():
            self._receive(value)

    def silence(self) -> list[str]:
        """Why nothing comes, if nothing has come for a while."""
        quiet = time.monotonic() - self._heard
        if quiet < SILENCE:
            return []
        if self._other_type:
            cause = f"it carries {self._other_type}, not {self._kind.__name__}"
        elif self.publishers:
            cause = f"{self.publishers[0]} advertises it but sends nothing"
        else:
            cause = "nobody publishes it"
        return [f"no message on {self.topic} for {quiet:.0f} s: {cause}"]

    def close(self) -> None:
        """Unsubscribe permanently."""
        self._unsubscribe()
        _subscribers[self.topic].remove(self)
        self._node.input_topics.remove(self)

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        if self.subscription and self.subscription.qos_profile.reliability == reliability:
            return
        self._unsubscribe()
        self.subscription = self._node.create_subscription(
            self._kind,
            self._name,
            with_info(self._on_message),
            QoSProfile(depth=self._depth, reliability=reliability),
            event_callbacks=QUIET_SUBSCRIPTION,
            raw=self._raw,
        )
        if reliability == ReliabilityPolicy.BEST_EFFORT:
            self._node.get_logger().info(f"subscribed to {self.topic} as best effort")

    def _unsubscribe(self) -> None:
        if self.subscription:
            self._node.destroy_subscription(self.subscription)
        self.subscription = self._sequence = None

    def _on_message(self, message: Any, info: Mapping[str, Any]) -> None:
        self._count_losses(info.get("publication_sequence_number"))
        if self._note_arrival():
            with self._node.health.guard(f"a message on {self.topic}"):
                message = deserialize_message(message, self._kind) if self._raw else message
                self._receive(self._decode(message))

    def _note_arrival(self) -> bool:
        self.count += 1
        self._heard = time.monotonic()
        return self.wanted()

    def _count_losses(self, sequence: int | None) -> None:
        """Each publisher numbers its own messages, so gaps mean something only with one."""
        last, self._sequence = self._sequence, sequence if len(self.publishers) == 1 else None
        if last is not None and self._sequence is not None and self._sequence > last + 1:
            reason = f"messages on {self.topic} were lost in transport or overflowed its queue"
            self._node.health.drop("lost in transport", reason, self._sequence - last - 1)


class Publisher(RateMeter):
    """A reliable publisher, which is compatible with every subscription.

    With `privacy`, pictures and clouds reach only the nodes of this process, unless they are
    `drawn` from tracks, and other messages lose their cameras' coarse depth images.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: type,
        topic: str,
        encode: Convert = _unchanged,
        depth: int = 100,
        *,
        drawn: bool = False,
    ) -> None:
        super().__init__(node.resolve_topic_name(topic))
        self._node, self._encode, self._privacy = node, encode, node.config.privacy
        self._is_local = self._privacy and kind.__name__ in _PICTURE_TYPES and not drawn
        self._publisher = node.create_publisher(kind, topic, depth, event_callbacks=QUIET_PUBLISHER)
        _publishers[self.topic].append(self)
        node.output_topics.append(self)

    @property
    def subscribers(self) -> int:
        """How many subscriptions are matched over DDS."""
        return int(self._publisher.get_subscription_count())

    @property
    def wanted(self) -> bool:
        """Whether it is worth computing anything for this topic."""
        return self._is_sent or any(each.wanted() for each in _subscribers[self.topic])

    @property
    def _is_sent(self) -> bool:
        return not self._is_local and self.subscribers > 0

    def publish(self, value: Any) -> None:
        """Send `value`, which becomes a message only if another process listens."""
        self.count += 1
        if self._is_sent:
            message = self._encode(value)
            if self._privacy and hasattr(message, "views"):
                message.views = []
            self._publisher.publish(message)
        for subscriber in _subscribers[self.topic]:
            if subscriber.subscription is None:
                subscriber.deliver(value)

    def close(self) -> None:
        """Destroy the publisher."""
        self._node.destroy_publisher(self._publisher)
        _publishers[self.topic].remove(self)
        self._node.output_topics.remove(self)

    def wait_until_received(self, timeout: float) -> None:
        """Wait for acknowledgements, before the process ends."""
        self._publisher.wait_for_all_acked(Duration(seconds=timeout))
