"""The descriptor_extractor node: `points` and `detections` in; `described_detections` out."""

import math
from dataclasses import replace

from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.cloud_topics import CloudSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsPublisher, DetectionsSubscriber
from rgbd_tracking.ros.topics.queues import Pairing


class DescriptorExtractorNode(BaseNode):
    """Detections whose cloud does not come are passed on bare."""

    def prepare(self) -> None:
        self._extractor = DescriptorExtractor(self.config.descriptor)
        self._extractor.warm_up()

    def connect(self) -> None:
        self._pairing = Pairing(self.config.input.max_wait, self.config.input.sync_tolerance)
        self._clouds = CloudSubscriber(self, wanted=lambda: self._publisher.wanted)
        self._detections = DetectionsSubscriber(self, "detections", lambda: self._publisher.wanted)
        self._publisher: DetectionsPublisher = DetectionsPublisher(self, "described_detections")
        self._described = -math.inf

    def gather(self) -> None:
        for found in self._detections.release():
            self._pairing.add(found.value.stamp, found)
        for cloud in self._clouds.release():
            self._pairing.add_partner(cloud.value.stamp, cloud)
        for pair in self._pairing.release(
            bool(self._clouds.points.publishers) and not self.stopping
        ):
            self.backlog.add(pair)

    def process(self, frame: tuple[Framed[Detections], Framed[Cloud] | None]) -> float:
        anchors, cloud = self._clouds.anchors, frame[1]
        detections = anchors.grounded(frame[0], moved_detections)
        found = detections.value
        if cloud is None:
            self.health.counters["passed on without a cloud"] += 1
        elif cloud.frame != detections.frame:
            self.health.drop(
                "passed on without a cloud",
                f"the detections are in the frame '{detections.frame}' but the cloud is in "
                f"'{cloud.frame}', so they are not described",
            )
        elif self._is_due(found.stamp):
            self._described = found.stamp
            found = self._extractor.describe(cloud.value, replace(found, views=cloud.value.views))
        else:
            found = replace(found, views=cloud.value.views)
        self._publisher.publish(anchors.in_world(Framed(detections.frame, found), moved_detections))
        return found.stamp

    def problems(self) -> list[str]:
        return self._detections.subscriber.silence()

    def _is_due(self, stamp: float) -> bool:
        """A replay gives the same tables as `track`, which describes every frame."""
        is_thrifty = not (self.config.replay.input or self._publisher.subscribers)
        return not (is_thrifty and 0 <= stamp - self._described < self.config.descriptor.period)
