"""Subscribes to the lasers, the added detectors and the map that the ROS graph shows."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.anchors import moved_capture, moved_cloud, undone
from rgbd_tracking.pipeline import create_auxiliary_input
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import StampedAnchor
from rgbd_tracking.ros.topics.endpoints import SILENCE, Subscriber
from rgbd_tracking.ros.topics.tf import TfReader
from rgbd_tracking.sensors.auxiliary.occupancy_map import MAP_TYPE
from rgbd_tracking.sensors.auxiliary.placement import CameraPlaces
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.messages.laser_scan import SCAN_TYPE
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.robots import RobotChoice, tf_topics_for
from rgbd_tracking.sensors.stated_poses import World

_DEPTH = 20
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class AuxiliaryTopics:
    """Its captures are in the stages' frame. It reads tf only once there is a source to place."""

    def __init__(self, node: BaseNode) -> None:
        config = _as_played(node.config) if node.config.replay.input else node.config
        self._node, self._config = node, config
        self._transforms = TfReader(node, listens=False)
        self.diagnostics = Diagnostics()
        self.input = create_auxiliary_input(config, self._transforms, self.diagnostics)
        self._robot = RobotChoice(
            config.input.namespace, config.cameras, Diagnostics(), node.get_namespace()
        )
        self._subscribers: dict[str, Subscriber] = {}
        self._map: Any = None
        self._jumps: dict[str, TimeJumps] = {}
        self._began = time.monotonic()

    def poll_graph(self) -> None:
        topics = self._node.outside_topics()
        self._robot.offer(topics)
        self.input.offer(self._own(topics))
        if not self.input.sources:
            return
        self._transforms.listen(tf_topics_for(min(self.input.sources), topics))
        wanted = self.input.wanted
        for topic in self._subscribers.keys() - wanted.keys():
            self._subscribers.pop(topic).close()
        for topic in wanted.keys() - self._subscribers.keys():
            try:
                self._subscribe(topic, wanted[topic])
            except InputError as error:
                self.diagnostics.report(topic, f"{topic}: {error}", time.monotonic())

    def beside(self, cloud: Framed[Cloud], link: StampedAnchor | None) -> Capture | None:
        """What has come for a cloud in the stages' frame, which `link` leads from."""
        world, anchor = (link.world, link.anchor) if link else (cloud.frame, None)
        if not self.input.sources:
            self.input.placement.cameras = CameraPlaces(World(world), anchor)
            return None
        views = moved_cloud(Cloud.empty(0.0, cloud.value.views), anchor).views
        named = {name: camera.frame for name, camera in self._config.cameras.items()}
        by_frame = {named[view.camera]: view.pose for view in views if named.get(view.camera)}
        cameras = CameraPlaces(World(world), anchor, [view.pose for view in views], by_frame)
        capture = self.input.attach(Capture(cloud.value.stamp), cameras, time.monotonic())
        return moved_capture(capture, undone(anchor))

    def release(self) -> list[Capture]:
        """The captures for which no cloud has come. Each has the anchor that leads to `world`."""
        if not self.input.sources:
            return []
        captures = self.input.poll(time.monotonic(), expects_cameras=True)
        return [moved_capture(each, undone(each.anchor)) for each in captures]

    @property
    def world(self) -> str:
        return self.input.placement.world.frame

    def problems(self) -> list[str]:
        now = time.monotonic()
        silent = [each for each in self._subscribers.values() if not each.count]
        found = [text for each in silent for text in each.silence()]
        found += self.input.silences(now) if now - self._began > SILENCE else ()
        return found + self.diagnostics.problems(now)

    def _own(self, topics: Mapping[str, str]) -> dict[str, str]:
        """Without other robots' topics, and the scans that belong to another computer's cameras."""
        spaces = self._config.node.camera_namespaces.replace(",", " ").split()
        prefixes = tuple(absolute(name).rstrip("/") + "/" for name in spaces) or ("/",)
        named = {absolute(laser.topic) for laser in self._config.lasers.values()}
        return {
            topic: kind
            for topic, kind in topics.items()
            if self._robot.accepts(topic, kind)
            if kind != SCAN_TYPE or topic in named or topic.startswith(prefixes)
            if kind != SCAN_TYPE or self._node.count_publishers(topic)
        }

    def _subscribe(self, topic: str, kind: str) -> None:
        receive = partial(self._receive, topic)
        if kind != MAP_TYPE:
            self._jumps[topic] = TimeJumps()
            subscriber = Subscriber(self._node, message_class(kind), topic, receive, depth=_DEPTH)
            self._subscribers[topic] = subscriber
        elif self._map is None:
            self._map = self._node.create_subscription(
                message_class(kind), topic, receive, _LATCHED
            )

    def _receive(self, topic: str, message: Any) -> None:
        if topic in self._jumps and self._jumps[topic].starts_afresh(stamp_of(message)):
            self._transforms.clear()
        self.input.add(topic, message, time.monotonic())


def _as_played(config: Config) -> Config:
    """The player has chosen and placed the sources, and publishes each under its name."""
    detectors = {name: replace(each, pose=()) for name, each in config.detectors.items()}
    lasers = {
        name: replace(each, topic=f"/{name}/scan" if each.topic else "")
        for name, each in config.lasers.items()
    }
    return replace(config, lasers=lasers, detectors=detectors)
