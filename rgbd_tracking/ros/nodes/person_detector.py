"""The person_detector node: `points`, or another detector's messages, in; `detections` out."""

from dataclasses import replace
from typing import cast

from rgbd_tracking.msg import ImageBoxes

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.pipeline import DetectStep
from rgbd_tracking.ros.conversions.box_messages import decode_boxes
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.names import BOXES_TOPIC
from rgbd_tracking.ros.runtime.node import BaseNode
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
        self._publisher: DetectionsPublisher = DetectionsPublisher(self, "detections")
        self._frame, self._stamp = "", 0.0
        self._boxes: Subscriber | None = None
        if self.config.vision.model or self.config.vision.topic:
            self._boxes = Subscriber(self, ImageBoxes, BOXES_TOPIC, self._add_boxes, decode_boxes)

    def poll_graph(self) -> None:
        self._rivals = self.others_publishing("detections", besides=self.get_name())
        if self._external:
            self._external.poll_graph()

    def gather(self) -> None:
        for cloud in self._clouds.release():
            (self._external.add_cloud if self._external else self.backlog.add)(cloud)
        if self._external:
            for detections in self._external.release(bool(self._clouds.points.publishers)):
                self.backlog.add(detections)

    def process(self, frame: Framed[Cloud | Detections]) -> float:
        found = frame.value
        if isinstance(found, Cloud):
            found = self._people_in(found, frame.frame)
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
        return (
            self._clouds.points.silence() + self._detect.monitor.warnings() + self._box_problems()
        )

    def figures(self) -> dict[str, object]:
        if self._rivals:
            return {"standing by for": ", ".join(self._rivals)}
        return dict(self._detect.diagnostics.counters)

    def _add_boxes(self, boxes: BoxDetections) -> None:
        self._detect.add_boxes(boxes)

    def _people_in(self, cloud: Cloud, frame: str) -> Detections:
        if self._frame not in ("", frame):
            self._detect.perception.reset()
        self._frame, self._stamp = frame, cloud.stamp
        return self._detect(cloud)

    def _box_problems(self) -> list[str]:
        """Boxes may be far apart, so silence alone is no fault."""
        if self._boxes is None:
            return []
        if not self._boxes.publishers and self._boxes.silence():
            return [f"no boxes yet: no image_detector publishes {self._boxes.topic}"]
        return self._detect.diagnostics.problems(self._stamp)
