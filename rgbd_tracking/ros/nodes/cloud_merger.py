"""The cloud_merger node: cameras, or other mergers, in; `points`, `views` and pictures out."""

from typing import Any

from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.mounting.evidence import Witness
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.topics.anchor_topic import AnchorOutlet
from rgbd_tracking.ros.topics.annotated_image import AnnotatedImage
from rgbd_tracking.ros.topics.camera_topics import CameraTopics
from rgbd_tracking.ros.topics.cloud_topics import CloudOutlet
from rgbd_tracking.ros.topics.edge_topics import EdgeTopics
from rgbd_tracking.ros.topics.shown_cloud import ShownCloud


class CloudMergerNode(Stage):
    def prepare(self) -> None:
        self._merger = CloudMerger(self.config.merge)
        self._merger.warm_up()
        if not self.config.node.central:
            Witness().warm_up()

    def connect(self) -> None:
        source = EdgeTopics if self.config.node.central else CameraTopics
        self._source: EdgeTopics | CameraTopics = source(self, self._merger)
        self._anchor, self._outlet = AnchorOutlet(self), CloudOutlet(self)
        self._shown, self._image = ShownCloud(self), AnnotatedImage(self)
        self._notices = 0

    def survey(self) -> None:
        self._source.survey()
        self._image.survey(() if self.config.node.central else self._source.names())
        for notice in self._source.ledger.notices[self._notices :]:
            self._notices += 1
            self.get_logger().info(notice)

    def gather(self) -> None:
        for frame in self._source.release(everything=self.stopping):
            if self._outlet.wanted or self._shown.wanted or self._image.wanted:
                self.backlog.add(frame)

    def process(self, frame: Any) -> float | None:
        merged = self._source.merge(frame)
        if merged is None:
            return None
        cloud, link = merged
        in_world = self._anchor.in_world(cloud, link)
        self._outlet.publish(in_world)
        self._shown.publish(in_world, cloud)
        if isinstance(self._source, CameraTopics):
            self._image.keep(cloud.stamp, self._source.frames, link.world)
        return cloud.stamp

    def problems(self) -> list[str]:
        return self._source.problems() + self._image.problems()

    def figures(self) -> dict[str, object]:
        ledger = self._source.ledger
        said = {"notices": "; ".join(ledger.notices)} if ledger.notices else {}
        return {"cameras": ", ".join(self._source.names()), **ledger.counters, **said}
