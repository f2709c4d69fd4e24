"""Subscribes to whatever cameras the ROS graph shows, and gives their captures."""

import os
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.pipeline import create_camera_input
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.camera_status import CameraStatusPublisher
from rgbd_tracking.ros.topics.endpoints import Subscriber
from rgbd_tracking.ros.topics.tf import NO_TF, TfReader, TfWriter
from rgbd_tracking.sensors.configured_topics import configured_topics
from rgbd_tracking.sensors.messages.laser_scan import SCAN_TYPE
from rgbd_tracking.sensors.messages.tf import TF_TYPES
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.pending import PendingCapture
from rgbd_tracking.sensors.stated_poses import World

_DEPTH = 10
_BEHIND_SERVER = (
    "behind a discovery server, a node sees only the topics that it uses: set cameras.NAME.depth, "
    "or ROS_SUPER_CLIENT=true"
)


class CameraTopics:
    """One of the two sources of `cloud_merger`."""

    def __init__(self, node: BaseNode, status: CameraStatusPublisher | None = None) -> None:
        self._node, self.status = node, status
        names = node.config.node.camera_namespaces.replace(",", " ").split()
        self._prefixes = tuple(absolute(name).rstrip("/") + "/" for name in names) or ("/",)
        self._cameras = _cameras(node.config, self._prefixes)
        self._transforms = TfReader(node)
        self._broadcaster: TfWriter | None = None
        self.input, self.extrinsics = create_camera_input(
            node.config.input,
            self._cameras,
            self._transforms,
            executor=ThreadPoolExecutor(1, "extrinsics"),
            namespace=node.get_namespace(),
        )
        self.diagnostics = self.input.diagnostics
        self._subscribers: dict[str, Subscriber] = {}
        self._tf_seen: set[str] = set()

    @property
    def tf_topics(self) -> list[str]:
        return self._transforms.topics

    def poll_graph(self) -> None:
        shown = self._node.outside_topics()
        topics = {
            topic: kind
            for topic, kind in shown.items()
            if topic.startswith(self._prefixes) or kind in TF_TYPES
            if self._node.count_publishers(topic)
        }
        topics = (
            configured_topics(self._cameras, self._node.config.input.namespace, topics) | topics
        )
        has_laser = self._node.config.input.lasers and SCAN_TYPE in topics.values()
        self.input.is_optional = has_laser or bool(self._node.config.detectors)
        self.input.offer(topics, time.monotonic())
        self._follow_tf(topics)
        wanted = self.input.wanted
        for topic in self._subscribers.keys() - wanted.keys():
            self._subscribers.pop(topic).close()
        for topic in wanted.keys() - self._subscribers.keys():
            kind, receive = message_class(wanted[topic]), partial(self._receive, topic)
            self._subscribers[topic] = Subscriber(self._node, kind, topic, receive, depth=_DEPTH)
        if not self._transforms.available and any(map(self._lacks_pose, self.input.camera_names)):
            self.diagnostics.note(NO_TF)
        if self.status:
            self.status.poll(self.names())

    def release(self, *, everything: bool) -> list[PendingCapture]:
        now = time.monotonic()
        return self.input.flush(now) if everything else self.input.poll(now)

    def decode(self, pending: PendingCapture) -> Framed[Capture] | None:
        """Its frames, placed in the world. None if none is usable."""
        capture, world = pending.decode(), self.input.world
        if capture and self.status:
            self.status.add(capture)
        if capture is None or not capture.frames or world is None:
            return None
        if world.child:
            world = replace(world, frame=self._node.frame_prefix + world.frame)
        self._broadcast_world(world, capture.stamp)
        return Framed(world.frame, capture)

    def _broadcast_world(self, world: World, stamp: float) -> None:
        """Publish an estimated world frame on /tf, as a child in the camera's tree.

        As the camera's parent, it would cut the camera off from a robot whose tf starts later.
        """
        self._transforms.own_frame = world.frame if world.child else ""
        if world.child and world.child != world.frame:
            self._broadcaster = self._broadcaster or TfWriter(self._node)
            self._broadcaster.publish(stamp, [(world.child, world.frame, inverse(world.pose))])

    def _follow_tf(self, topics: Mapping[str, str]) -> None:
        accepts = self.input.robot.accepts
        own = [
            name
            for topic, kind in topics.items()
            if kind in TF_TYPES and topic.endswith(("/tf", "/tf_static")) and accepts(topic, kind)
            for name in (topic, topic.removesuffix("_static") + "_static")
        ]
        self._tf_seen = {name for name in {*self._tf_seen, *own} if accepts(name, TF_TYPES[0])}
        self._transforms.listen(self._tf_seen, shared=accepts("/tf", TF_TYPES[0]))

    def problems(self) -> list[str]:
        problems = self.input.problems(time.monotonic())
        is_client = os.getenv("ROS_DISCOVERY_SERVER") and not os.getenv("ROS_SUPER_CLIENT")
        return problems + [_BEHIND_SERVER] * bool(problems and is_client and not self.names())

    def names(self) -> list[str]:
        return self.input.camera_names

    def _receive(self, topic: str, message: Any) -> None:
        self.input.add(topic, message, time.monotonic())

    def _lacks_pose(self, name: str) -> bool:
        return not (name in self._cameras and self._cameras[name].pose)


def _cameras(config: Config, prefixes: tuple[str, ...]) -> Mapping[str, CameraParameters]:
    """The configured cameras that are this node's."""
    if config.replay.input:
        # The player has applied the rest, and publishes under each camera's name.
        return {
            name: CameraParameters(pose=camera.pose, check_depth=camera.check_depth)
            for name, camera in config.cameras.items()
        }
    flat = tuple(prefix.replace("/", "_") for prefix in prefixes)
    return {
        name: camera
        for name, camera in config.cameras.items()
        if absolute(camera.depth or camera.points).startswith(prefixes)
        or (not (camera.depth or camera.points) and f"_{name}_".startswith(flat))
    }
