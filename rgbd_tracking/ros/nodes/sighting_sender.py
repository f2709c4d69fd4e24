"""The sighting_sender node: a host's `described_detections` in; the centre's `sightings` out."""

from dataclasses import replace

from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Sightings

from rgbd_tracking.building.reporter import Reporter
from rgbd_tracking.building.wire import encode
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.ros.conversions.people_messages import decode_detections
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.names import SIGHTINGS_TOPIC, pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.privacy import without_depth
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.endpoints import SILENCE, Publisher, Subscriber

_DEPTH = 10
_AGES = -0.1, 10.0
"""Seconds. A stamp of any other age is not from this node's clock, as when a bag is played."""


class SightingSenderNode(BaseNode):
    """The host's name is this node's namespace. It goes on detecting while no centre listens."""

    def connect(self) -> None:
        self._reporter, self._anchors = Reporter(self.get_namespace()), AnchorSubscriber(self)
        self._detections = Subscriber(
            self, DetectionsMessage, "described_detections", self.backlog.add, decode_detections
        )
        topic = f"{pipeline_of(self.get_namespace())}/{SIGHTINGS_TOPIC}"
        self._publisher = Publisher(self, Sightings, topic, encode, _DEPTH)

    def process(self, frame: Framed[Detections]) -> float:
        frame = self._anchors.grounded(frame, moved_detections)
        stamp, world, floor = frame.value.stamp, frame.frame, None
        if (link := self._anchors.at(stamp)) and link.ground == frame.frame:
            world, floor = link.world, link.anchor
        now = self.get_clock().now().nanoseconds * 1e-9
        sent = now if _AGES[0] < now - stamp < _AGES[1] else 0.0
        found = frame.value
        if self.config.privacy:
            found = replace(found, views=tuple(map(without_depth, found.views)))
        self._publisher.publish(self._reporter.report(found, world, floor, sent))
        return stamp

    def problems(self) -> list[str]:
        is_unheard = (
            not self._publisher.subscribers and self._publisher.count and self.age > SILENCE
        )
        unheard = [f"no centre listens to {self._publisher.topic}"] if is_unheard else []
        return self._detections.silence() + unheard
