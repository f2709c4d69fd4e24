"""The sighting_sender node: a host's `described_detections` in; the centre's `sightings` out."""

from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Sightings

from rgbd_tracking.building.reporter import Reporter
from rgbd_tracking.building.wire import encode
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.ros.conversions.people_messages import decode_detections
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.runtime.wiring import SIGHTINGS_TOPIC, pipeline_of
from rgbd_tracking.ros.topics.anchor_topic import AnchorInlet
from rgbd_tracking.ros.topics.ports import SILENCE, Inlet, Outlet

_DEPTH = 10
_AGES = -0.1, 10.0
"""Seconds. A stamp of any other age is not from this node's clock, as when a bag is played."""


class SightingSenderNode(Stage):
    """The host's name is this node's namespace. It goes on detecting while no centre listens."""

    def connect(self) -> None:
        self._reporter, self._anchors = Reporter(self.get_namespace()), AnchorInlet(self)
        self._detections = Inlet(
            self, DetectionsMessage, "described_detections", self.backlog.add, decode_detections
        )
        topic = f"{pipeline_of(self.get_namespace())}/{SIGHTINGS_TOPIC}"
        self._outlet = Outlet(self, Sightings, topic, encode, _DEPTH)

    def process(self, frame: Framed[Detections]) -> float:
        frame = self._anchors.grounded(frame, moved_detections)
        stamp, world, floor = frame.value.stamp, frame.frame, None
        if (link := self._anchors.at(stamp)) and link.ground == frame.frame:
            world, floor = link.world, link.anchor
        now = self.get_clock().now().nanoseconds * 1e-9
        sent = now if _AGES[0] < now - stamp < _AGES[1] else 0.0
        self._outlet.publish(self._reporter.report(frame.value, world, floor, sent))
        return stamp

    def problems(self) -> list[str]:
        is_unheard = not self._outlet.subscribers and self._outlet.count and self.age > SILENCE
        unheard = [f"no centre listens to {self._outlet.topic}"] if is_unheard else []
        return self._detections.silence() + unheard
