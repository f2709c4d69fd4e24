"""Reads tf through tf2_ros and writes to it. Both do nothing where ROS 2 lacks the packages."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.geometry.transforms import TransformError
from rgbd_tracking.ros.conversions.fields import build, message_class
from rgbd_tracking.sensors.messages.encoding import Link, tf_message
from rgbd_tracking.sensors.messages.header import frame_name, frame_of, split_stamp, stamp_of
from rgbd_tracking.sensors.messages.tf import TF_TYPES, transform_values

NO_TF = "tf2_ros is not installed, so tf is not read; give poses as cameras.NAME.pose"


class TfReader:
    """`Transforms` from a tf2_ros buffer, which the node's own executor fills."""

    def __init__(self, node: Node, *, listens: bool = True) -> None:
        self.own_frame = ""
        """A frame that this node puts on tf, and so must not take for the user's."""
        self._node = node
        self._subscriptions: dict[str, Any] = {}
        self._parents: dict[str, str] = {}
        """Noted from the messages, as tf2 gives its tree only as debugging text."""
        self._buffer: Any = None
        with suppress(ImportError):
            import tf2_ros

            self._new_buffer, self._failure = tf2_ros.Buffer, tf2_ros.TransformException
            self._buffer = self._new_buffer()
        if listens:
            self.listen(())

    def listen(self, topics: Iterable[str], *, shared: bool = True) -> None:
        """Read these tf topics, and if `shared` also /tf and /tf_static, as remapped."""
        usual = {self._node.resolve_topic_name(name) for name in ("/tf", "/tf_static")}
        wanted = {*topics, *usual} if shared else set(topics)
        if not self.available or wanted == self._subscriptions.keys():
            return
        if self._subscriptions.keys() - wanted:
            # The buffer holds another robot's transforms. New subscriptions refill the static ones.
            for subscription in self._subscriptions.values():
                self._node.destroy_subscription(subscription)
            self._buffer, self._subscriptions, self._parents = self._new_buffer(), {}, {}
        for topic in wanted - self._subscriptions.keys():
            static = topic.endswith("_static")
            durability = DurabilityPolicy.TRANSIENT_LOCAL if static else DurabilityPolicy.VOLATILE
            self._subscriptions[topic] = self._node.create_subscription(
                message_class(TF_TYPES[0]),
                topic,
                partial(self._store, static),
                QoSProfile(depth=100, durability=durability),
            )

    def _store(self, static: bool, message: Any) -> None:
        store = self._buffer.set_transform_static if static else self._buffer.set_transform
        for transform in message.transforms:
            parent, child = frame_of(transform), frame_name(transform.child_frame_id)
            if static or child != self.own_frame:
                store(transform, "tf")
                if parent and child and parent != child:
                    self._parents[child] = parent

    @property
    def topics(self) -> list[str]:
        """Those that are read and have a publisher."""
        return sorted(filter(self._node.count_publishers, self._subscriptions))

    @property
    def available(self) -> bool:
        return self._buffer is not None

    def lookup(self, target: str, source: str, stamp: float | None) -> np.ndarray:
        if target == source:
            return np.eye(4)
        if self._buffer is None:
            raise TransformError(NO_TF)
        seconds, nanoseconds = split_stamp(max(stamp or 0.0, 0.0))
        try:
            time = Time(seconds=seconds, nanoseconds=nanoseconds)
            found = self._buffer.lookup_transform_core(target, source, time)
            return pose_matrix(transform_values(found.transform))
        except (self._failure, InputError) as error:
            raise TransformError(f"tf from '{source}' to '{target}': {error}") from error

    def latest(self, target: str, source: str) -> float | None:
        if self._buffer is None or not target or target == source:
            return None
        try:
            return stamp_of(self._buffer.lookup_transform_core(target, source, Time())) or None
        except self._failure:
            return None

    def parents(self) -> dict[str, str]:
        """Without the links that tf2 has refused, or that `clear` has removed."""
        return {
            child: parent
            for child, parent in self._parents.items()
            if self._buffer.can_transform_core(parent, child, Time())[0]
        }

    def clear(self) -> None:
        if self._buffer:
            self._buffer.clear()


class TfWriter:
    """Publishes on /tf, or latched on /tf_static, where each call replaces the last."""

    def __init__(self, node: Node, *, static: bool = False) -> None:
        self._node, self._publisher = node, None
        with suppress(InputError):
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            topic, qos = ("/tf_static", latched) if static else ("/tf", 100)
            self._publisher = node.create_publisher(message_class(TF_TYPES[0]), topic, qos)

    @property
    def available(self) -> bool:
        return self._publisher is not None

    @property
    def subscribers(self) -> int:
        return int(self._publisher.get_subscription_count()) if self._publisher else 0

    def publish(self, stamp: float, links: Sequence[Link]) -> None:
        if self._publisher and links:
            fields = tf_message(stamp, links).fields
            self._publisher.publish(build(self._publisher.msg_type, fields))

    def close(self) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
