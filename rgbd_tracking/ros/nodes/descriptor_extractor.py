"""The descriptor_extractor node: `points` and `detections` in; `described_detections` out."""

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.pipeline import DescribeStep
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.cloud_topics import CloudSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsPublisher, DetectionsSubscriber
from rgbd_tracking.ros.topics.queues import Pairing


class DescriptorExtractorNode(BaseNode):
    """Detections whose cloud does not come are passed on without descriptors."""

    def prepare(self) -> None:
        self._describe = DescribeStep(self.config)
        self._describe.warm_up()

    def connect(self) -> None:
        self._pairing = Pairing(self.config.input.max_wait, self.config.input.sync_tolerance)
        self._clouds = CloudSubscriber(self, wanted=lambda: self._publisher.wanted)
        self._detections = DetectionsSubscriber(self, "detections", lambda: self._publisher.wanted)
        self._publisher: DetectionsPublisher = DetectionsPublisher(self, "described_detections")

    def gather(self) -> None:
        for found in self._detections.release():
            self._pairing.add(found.value.stamp, found)
        for cloud in self._clouds.release():
            self._pairing.add_partner(cloud.value.stamp, cloud)
        expected = bool(self._clouds.points.publishers) and not self.stopping
        for pair in self._pairing.release(expected):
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
        else:
            found = self._describe(cloud.value, found, always=bool(self._publisher.subscribers))
        self._publisher.publish(anchors.in_world(Framed(detections.frame, found), moved_detections))
        return found.stamp

    def problems(self) -> list[str]:
        return self._detections.subscriber.silence()
