"""The `anchor` topic: the transform from the floor frame that the stages use to the world.

Messages are in the world. From when the two first differ, each frame has a TransformStamped here.
Its child frame is not on tf, and keeps its name for as long as the stages keep their frame.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from geometry_msgs.msg import TransformStamped

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.geometry.anchors import FAR, Anchor, Anchors, moved_cloud, undone
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.ros.topics.tf import TfWriter
from rgbd_tracking.sensors.messages.encoding import tf_message
from rgbd_tracking.sensors.messages.header import frame_name, frame_of, stamp_of
from rgbd_tracking.sensors.messages.tf import transform_values

Value = TypeVar("Value", bound=Any)
Move = Callable[[Value, Anchor], Value]

NEARBY_FRAME = "rgbd_nearby"
"""The tf frame of `points` where the world's coordinates are too large for a PointCloud2."""


@dataclass(frozen=True)
class StampedAnchor:
    """Between the stages' frame and the world, at one stamp."""

    stamp: float
    world: str
    ground: str
    anchor: Anchor


class AnchorPublisher:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = Publisher(node, TransformStamped, "anchor", _encode)
        self._tf, self._nearby = TfWriter(node), node.frame_prefix + NEARBY_FRAME
        self._is_needed = False

    def publish(self, link: StampedAnchor) -> None:
        """Publishes nothing until the two frames first differ."""
        self._is_needed |= link.anchor is not None or link.world != link.ground
        if self._is_needed:
            self._publisher.publish(link)

    def in_world(self, cloud: Cloud, link: StampedAnchor) -> Framed[Cloud]:
        """Publish the anchor, and return the cloud in the frame in which it is published."""
        self.publish(link)
        if link.anchor is None or np.abs(link.anchor[:2, 3]).max() <= FAR:
            return Framed(link.world, moved_cloud(cloud, link.anchor))
        self._tf.publish(link.stamp, [(link.world, self._nearby, link.anchor)])
        return Framed(self._nearby, cloud)


class AnchorSubscriber:
    """Moves values between the world and the stages' frame. Without an anchor, none is moved."""

    def __init__(self, node: BaseNode, prefix: str = "") -> None:
        self._links: Anchors[StampedAnchor] = Anchors()
        Subscriber(node, TransformStamped, f"{prefix}anchor", self.add, _decode)

    def add(self, link: StampedAnchor) -> None:
        self._links.add(link.stamp, link)

    def at(self, stamp: float) -> StampedAnchor | None:
        return self._links.at(stamp)

    def grounded(self, framed: Framed[Value], move: Move[Value]) -> Framed[Value]:
        """From the world to the stages' frame, where the floor is at z = 0."""
        link = self._links.at(framed.value.stamp)
        if link and framed.frame.endswith(NEARBY_FRAME):
            return Framed(link.ground, framed.value)
        if link and framed.frame == link.world:
            return Framed(link.ground, move(framed.value, undone(link.anchor)))
        return framed

    def in_world(self, framed: Framed[Value], move: Move[Value]) -> Framed[Value]:
        """From the stages' frame to the world, as it was at the value's stamp."""
        link = self._links.at(framed.value.stamp)
        if link and framed.frame == link.ground:
            return Framed(link.world, move(framed.value, link.anchor))
        return framed


def _encode(link: StampedAnchor) -> TransformStamped:
    pose = np.eye(4) if link.anchor is None else link.anchor
    (fields,) = tf_message(link.stamp, [(link.world, link.ground, pose)]).fields["transforms"]
    return build(TransformStamped, fields)


def _decode(message: Any) -> StampedAnchor:
    anchor = pose_matrix(transform_values(message.transform))
    return StampedAnchor(
        stamp_of(message), frame_of(message), frame_name(message.child_frame_id), anchor
    )
