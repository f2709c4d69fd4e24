"""The sighting_fuser node: every host's `sightings` in; one frame of detections out."""

import time
from dataclasses import replace

from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Sightings

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.building.centre import Centre
from rgbd_tracking.building.wire import decode
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.ros.conversions.people_messages import encode_detections
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.names import SIGHTINGS_TOPIC
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorPublisher, StampedAnchor
from rgbd_tracking.ros.topics.batched import BatchSubscriber
from rgbd_tracking.ros.topics.endpoints import SILENCE, Publisher
from rgbd_tracking.sensors.sync.frame_sets import FrameSet

_POLL = 0.008
"""Seconds between polls of the subscription."""
_GROUND = "rgbd_ground"


class SightingFuserNode(BaseNode):
    """At a centre, it takes the place of the three stages before the tracker."""

    def prepare(self) -> None:
        self._centre = Centre(self.config.input, self.config.detector)
        self._centre.warm_up()

    def connect(self) -> None:
        self._subscriber = BatchSubscriber(self, Sightings, SIGHTINGS_TOPIC)
        self._anchor = AnchorPublisher(self)
        self._described = Publisher(self, DetectionsMessage, "described_detections", self._encode)
        self._bare = Publisher(self, DetectionsMessage, "detections", encode_detections)
        self._heard, self._notices = time.monotonic(), 0

    def idle_time(self) -> float:
        is_active = time.monotonic() - self._heard < SILENCE
        return min(super().idle_time(), _POLL) if is_active else super().idle_time()

    def poll_graph(self) -> None:
        self._subscriber.match()
        for notice in self._centre.diagnostics.notices[self._notices :]:
            self._notices += 1
            self.get_logger().info(notice)

    def gather(self) -> None:
        now = time.monotonic()
        for data, arrival, clock in self._subscriber.take():
            self._heard = now
            try:
                self._centre.add(decode(data), arrival, clock)
            except InputError as error:
                self.health.drop("bad messages", f"dropped sightings: {error}")
        for group in self._centre.release(now, everything=self.stopping):
            self.backlog.add(group)

    def process(self, frame: FrameSet) -> float:
        found, world, ground = self._centre.fuse(frame), self._centre.world, self._centre.ground
        own = world if ground is None else _GROUND
        self._anchor.publish(StampedAnchor(found.stamp, world, own, ground))
        # Not in the world, so that a tracker in this process need not move a hundred views back.
        self._described.publish(Framed(own, found))
        bare = replace(found, descriptors=None, views=())
        self._bare.publish(Framed(world, moved_detections(bare, ground)))
        return found.stamp

    def problems(self) -> list[str]:
        now = time.monotonic()
        if not self._subscriber.count and now - self._heard > SILENCE:
            return [f"no host sends on {self._subscriber.topic}: start building.launch.py on each"]
        return self._centre.problems(now)

    def figures(self) -> dict[str, object]:
        rate = {f"{self._subscriber.topic} (Hz)": f"{self._subscriber.rate():.1f}"}
        return rate | self._centre.statistics(time.monotonic())

    def _encode(self, found: Framed[Detections]) -> DetectionsMessage:
        in_world = moved_detections(found.value, self._centre.ground)
        return encode_detections(Framed(self._centre.world, in_world))
