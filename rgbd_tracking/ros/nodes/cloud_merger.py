"""The cloud_merger node: cameras, or other mergers, in; `points`, `views` and pictures out."""

from typing import Any

from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorPublisher
from rgbd_tracking.ros.topics.annotated_image import AnnotatedImage
from rgbd_tracking.ros.topics.camera_topics import CameraTopics
from rgbd_tracking.ros.topics.cloud_topics import CloudPublisher
from rgbd_tracking.ros.topics.edge_topics import EdgeTopics
from rgbd_tracking.ros.topics.shown_cloud import ShownCloud


class CloudMergerNode(BaseNode):
    def prepare(self) -> None:
        self._merger = CloudMerger(self.config.merge)
        self._merger.warm_up()
        if not self.config.node.central:
            PersonEvidence.warm_up()

    def connect(self) -> None:
        source = EdgeTopics if self.config.node.central else CameraTopics
        self._source: EdgeTopics | CameraTopics = source(self, self._merger)
        self._anchor, self._publisher = AnchorPublisher(self), CloudPublisher(self)
        self._shown, self._image = ShownCloud(self), AnnotatedImage(self)
        self._notices = 0

    def survey(self) -> None:
        self._source.survey()
        self._image.survey(() if self.config.node.central else self._source.names())
        for notice in self._source.diagnostics.notices[self._notices :]:
            self._notices += 1
            self.get_logger().info(notice)

    def gather(self) -> None:
        for frame in self._source.release(everything=self.stopping):
            if self._publisher.wanted or self._shown.wanted or self._image.wanted:
                self.backlog.add(frame)

    def process(self, frame: Any) -> float | None:
        merged = self._source.merge(frame)
        if merged is None:
            return None
        cloud, link = merged
        in_world = self._anchor.in_world(cloud, link)
        self._publisher.publish(in_world)
        self._shown.publish(in_world, cloud)
        if isinstance(self._source, CameraTopics):
            self._image.keep(cloud.stamp, self._source.frames, link.world)
        return cloud.stamp

    def problems(self) -> list[str]:
        return self._source.problems() + self._image.problems()

    def figures(self) -> dict[str, object]:
        diagnostics = self._source.diagnostics
        said = {"notices": "; ".join(diagnostics.notices)} if diagnostics.notices else {}
        return {"cameras": ", ".join(self._source.names()), **diagnostics.counters, **said}
