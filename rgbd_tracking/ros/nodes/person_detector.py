"""The person_detector node: `points`, or another detector's messages, in; `detections` out."""

from dataclasses import replace
from typing import cast

from rgbd_tracking.msg import ImageBoxes

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.extrinsics.calibration.monitor import CalibrationMonitor
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.perception.depth.detector import PersonDetector
from rgbd_tracking.perception.image.opinion import SecondOpinion
from rgbd_tracking.ros.conversions.box_messages import decode_answer
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.wiring import BOXES_TOPIC
from rgbd_tracking.ros.topics.cloud_topics import CloudSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsPublisher
from rgbd_tracking.ros.topics.endpoints import Subscriber
from rgbd_tracking.ros.topics.external_topic import ExternalTopic


class PersonDetectorNode(BaseNode):
    """Stands by while a node of another name publishes `detections`, or all would be doubled."""

    def prepare(self) -> None:
        self._detector, self._monitor = PersonDetector(self.config.detector), CalibrationMonitor()
        self._detector.warm_up()

    def connect(self) -> None:
        self._rivals: list[str] = []
        self._clouds = CloudSubscriber(
            self, wanted=lambda: self._publisher.wanted and not self._rivals
        )
        is_external = self.config.external.topic and not self.config.replay.input
        self._external = ExternalTopic(self, self._clouds.anchors) if is_external else None
        self._publisher: DetectionsPublisher = DetectionsPublisher(self, "detections")
        self._opinion: SecondOpinion | None = None
        self._frame, self._stamp = "", 0.0
        if self.config.vision.model or self.config.vision.topic:
            self._opinion = SecondOpinion(self.config.vision, self.config.input.sync_tolerance)
            self._boxes = Subscriber(
                self, ImageBoxes, BOXES_TOPIC, self._opinion.add, decode_answer
            )

    def survey(self) -> None:
        self._rivals = self.others_publishing("detections", besides=self.get_name())
        if self._external:
            self._external.survey()

    def gather(self) -> None:
        for cloud in self._clouds.release():
            (self._external.add_cloud if self._external else self.backlog.add)(cloud)
        if self._external:
            for detections in self._external.release(bool(self._clouds.points.publishers)):
                self.backlog.add(detections)

    def process(self, frame: Framed[Cloud | Detections]) -> float:
        found = frame.value
        if isinstance(found, Cloud):
            found = self._detect(found, frame.frame)
        framed = cast("Framed[Detections]", replace(frame, value=found))
        self._publisher.publish(self._clouds.anchors.in_world(framed, moved_detections))
        return found.stamp

    def reconfigure(self, config: Config) -> str:
        if config.detector == self.config.detector:
            return ""
        self._detector = PersonDetector(config.detector)
        return "the detector has forgotten what it saw before"

    def problems(self) -> list[str]:
        if self._rivals:
            return []
        if self._external:
            return self._external.problems()
        return self._clouds.points.silence() + self._monitor.warnings() + self._unanswered()

    def figures(self) -> dict[str, object]:
        if self._rivals:
            return {"standing by for": ", ".join(self._rivals)}
        return dict(self._opinion.diagnostics.counters) if self._opinion else {}

    def _detect(self, cloud: Cloud, frame: str) -> Detections:
        found = self._detector.detect(cloud)
        self._monitor.observe(found.stamp, self._detector.sightings, found.views)
        if self._opinion is None:
            return found
        if frame != self._frame:
            self._opinion.reset()
        self._frame, self._stamp = frame, cloud.stamp
        return self._opinion.revise(cloud, found)

    def _unanswered(self) -> list[str]:
        """Answers may be far apart, so silence alone is no fault."""
        if self._opinion is None:
            return []
        if not self._boxes.publishers and self._boxes.silence():
            return [f"no second opinion yet: no image_detector publishes {self._boxes.topic}"]
        return self._opinion.diagnostics.problems(self._stamp)
