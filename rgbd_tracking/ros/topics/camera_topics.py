"""Subscribes to whatever cameras the ROS graph shows, and gives their captures."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from rgbd_tracking.cameras.input import CameraInput
from rgbd_tracking.cameras.names import absolute
from rgbd_tracking.cameras.parameters import CameraParameters
from rgbd_tracking.cameras.pending import PendingCapture
from rgbd_tracking.cameras.placement import World
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.runtime.wiring import NAMESPACE
from rgbd_tracking.ros.topics.ports import Inlet
from rgbd_tracking.ros.topics.tf import NO_TF, TfReader, TfWriter

_DEPTH = 10


class CameraTopics:
    """One of the two sources of `cloud_merger`."""

    def __init__(self, stage: Stage, merger: CloudMerger) -> None:
        self._stage, self._merger = stage, merger
        names = stage.config.node.camera_namespaces.replace(",", " ").split()
        self._prefixes = tuple(absolute(name).rstrip("/") + "/" for name in names) or ("/",)
        self._cameras = _cameras(stage.config, self._prefixes)
        self._transforms, self._broadcaster = TfReader(stage), TfWriter(stage, static=True)
        self._input = CameraInput(stage.config.input, self._cameras, self._transforms)
        self.ledger = self._input.ledger
        self._inlets: dict[str, Inlet] = {}
        self._announced: World | None = None

    def survey(self) -> None:
        own = f"/{NAMESPACE}/", self._stage.resolve_topic_name("points")
        topics = {
            topic: kinds[0]
            for topic, kinds in self._stage.get_topic_names_and_types()
            if topic.startswith(self._prefixes) and not topic.startswith(own)
            if self._stage.count_publishers(topic)
        }
        self._input.offer(topics, time.monotonic())
        wanted = self._input.wanted
        for topic in self._inlets.keys() - wanted.keys():
            self._inlets.pop(topic).close()
        for topic in wanted.keys() - self._inlets.keys():
            kind, receive = message_class(wanted[topic]), partial(self._receive, topic)
            self._inlets[topic] = Inlet(self._stage, kind, topic, receive, depth=_DEPTH)
        if not self._transforms.available and any(map(self._lacks_pose, self._input.camera_names)):
            self.ledger.note(NO_TF)

    def release(self, *, everything: bool) -> list[PendingCapture]:
        now = time.monotonic()
        return self._input.flush(now) if everything else self._input.poll(now)

    def merge(self, pending: PendingCapture) -> Framed[Cloud] | None:
        capture, world = pending.decode(), self._input.world
        if capture is None or world is None:
            return None
        if world is not self._announced and world.child:
            self._transforms.own_root, self._announced = world.frame, world
            self._broadcaster.publish(capture.stamp, [(world.frame, world.child, world.pose)])
        return Framed(world.frame, self._merger.merge(capture.stamp, capture.frames))

    def problems(self) -> list[str]:
        return self._input.problems(time.monotonic())

    def names(self) -> list[str]:
        return self._input.camera_names

    def _receive(self, topic: str, message: Any) -> None:
        self._input.add(topic, message, time.monotonic())

    def _lacks_pose(self, name: str) -> bool:
        return not (name in self._cameras and self._cameras[name].pose)


def _cameras(config: Config, prefixes: tuple[str, ...]) -> Mapping[str, CameraParameters]:
    """The configured cameras that are this node's."""
    if config.replay.input:
        # The player has applied the rest, and publishes under each camera's name.
        return {name: CameraParameters(pose=camera.pose) for name, camera in config.cameras.items()}
    flat = tuple(prefix.replace("/", "_") for prefix in prefixes)
    return {
        name: camera
        for name, camera in config.cameras.items()
        if absolute(camera.depth or camera.points).startswith(prefixes)
        or (not (camera.depth or camera.points) and f"_{name}_".startswith(flat))
    }
