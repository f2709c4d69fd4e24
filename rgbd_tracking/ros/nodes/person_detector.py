"""The person_detector node: `points`, scans and other detectors' messages in; `detections` out."""

from dataclasses import replace
from typing import cast

from rgbd_tracking.msg import ImageBoxes

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.pipeline import DetectStep
from rgbd_tracking.ros.conversions.box_messages import decode_boxes
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.names import BOXES_TOPIC
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorPublisher, StampedAnchor
from rgbd_tracking.ros.topics.auxiliary_topics import AuxiliaryTopics
from rgbd_tracking.ros.topics.cloud_topics import CloudSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsPublisher
from rgbd_tracking.ros.topics.endpoints import Subscriber
from rgbd_tracking.ros.topics.external_topic import ExternalTopic


class PersonDetectorNode(BaseNode):
    """Stands by while a node of another name publishes `detections`, or all would be doubled."""

    def prepare(self) -> None:
        self._detect = DetectStep(self.config, runs_model=False)
        self._detect.perception.warm_up()

    def connect(self) -> None:
        self._rivals: list[str] = []
        self._clouds = CloudSubscriber(
            self, wanted=lambda: self._publisher.wanted and not self._rivals
        )
        is_external = self.config.external.topic and not self.config.replay.input
        self._external = ExternalTopic(self, self._clouds.anchors) if is_external else None
        self._auxiliary = None if self.config.external.topic else AuxiliaryTopics(self)
        self._anchor: AnchorPublisher | None = None
        self._publisher: DetectionsPublisher = DetectionsPublisher(self, "detections")
        self._frame, self._stamp = "", 0.0
        self._boxes: Subscriber | None = None
        if self.config.vision.model or self.config.vision.topic:
            self._boxes = Subscriber(self, ImageBoxes, BOXES_TOPIC, self._add_boxes, decode_boxes)

    def poll_graph(self) -> None:
        self._rivals = self.others_publishing("detections", besides=self.get_name())
        if self._external:
            self._external.poll_graph()
        if self._auxiliary:
            self._auxiliary.poll_graph()
            while notices := self._auxiliary.diagnostics.notices:
                self.get_logger().info(notices.pop(0))

    def gather(self) -> None:
        for cloud in self._clouds.release():
            (self._external.add_cloud if self._external else self.backlog.add)(cloud)
        if self._external:
            for detections in self._external.release(bool(self._clouds.points.publishers)):
                self.backlog.add(detections)
        if self._auxiliary and not self.backlog:
            for capture in self._auxiliary.release():
                if self._publisher.wanted and not self._rivals:
                    self.backlog.add(Framed(self._ground_of(capture), capture))

    def process(self, frame: Framed[Cloud | Capture | Detections]) -> float:
        found = frame.value
        if isinstance(found, Cloud):
            found = self._people_in(found, frame.frame, self._beside(found, frame.frame))
        elif isinstance(found, Capture):
            found = self._people_in(Cloud.empty(found.stamp), frame.frame, found)
        framed = cast("Framed[Detections]", replace(frame, value=found))
        self._publisher.publish(self._clouds.anchors.in_world(framed, moved_detections))
        return found.stamp

    def reconfigure(self, config: Config) -> str:
        if config.detector == self.config.detector:
            return ""
        self._detect = DetectStep(config, runs_model=False)
        return "the detector has forgotten what it saw before"

    def problems(self) -> list[str]:
        if self._rivals:
            return []
        if self._external:
            return self._external.problems()
        others, silence = self._auxiliary, self._clouds.points.silence()
        if others and others.input.sources and not self._clouds.points.count:
            silence = []
        own = self._detect.monitor.warnings() + self._box_problems()
        return silence + own + (others.problems() if others else [])

    def figures(self) -> dict[str, object]:
        if self._rivals:
            return {"standing by for": ", ".join(self._rivals)}
        figures: dict[str, object] = dict(self._detect.diagnostics.counters)
        if self._auxiliary and (sources := self._auxiliary.input.sources.values()):
            for warning in self._detect.perception.warnings():
                self.health.warn(warning, once=True)
            used = ", ".join(each.title for each in sources if not each.refusal)
            figures |= {"other sensors": used, **self._auxiliary.diagnostics.counters}
        return figures

    def _add_boxes(self, boxes: BoxDetections) -> None:
        self._detect.add_boxes(boxes)

    def _beside(self, cloud: Cloud, frame: str) -> Capture | None:
        link = self._clouds.anchors.at(cloud.stamp)
        link = link if link and link.ground == frame else None
        return self._auxiliary.beside(Framed(frame, cloud), link) if self._auxiliary else None

    def _ground_of(self, capture: Capture) -> str:
        """The name of its frame. Where no merger publishes the anchor, this node does."""
        assert self._auxiliary is not None
        world = self._auxiliary.world
        if self._auxiliary.input.placement.cameras:
            return self._frame or world
        if capture.anchor is not None:
            self._anchor = self._anchor or AnchorPublisher(self)
            self._anchor.publish(link := StampedAnchor(capture.stamp, world, world, capture.anchor))
            self._clouds.anchors.add(link)
        return world

    def _people_in(self, cloud: Cloud, frame: str, capture: Capture | None) -> Detections:
        if self._frame not in ("", frame):
            self._detect.perception.reset()
        self._frame, self._stamp = frame, cloud.stamp
        return self._detect(cloud, capture)

    def _box_problems(self) -> list[str]:
        """Boxes may be far apart, so silence alone is no fault."""
        if self._boxes is None:
            return []
        if not self._boxes.publishers and self._boxes.silence():
            return [f"no boxes yet: no image_detector publishes {self._boxes.topic}"]
        return self._detect.diagnostics.problems(self._stamp)
