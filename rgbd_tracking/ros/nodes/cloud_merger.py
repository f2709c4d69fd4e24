"""The cloud_merger node: cameras, or other mergers, in; `points`, `views` and pictures out."""

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.pipeline import MergeStep
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorPublisher, StampedAnchor
from rgbd_tracking.ros.topics.annotated_image import AnnotatedImage
from rgbd_tracking.ros.topics.camera_status import CameraStatusPublisher
from rgbd_tracking.ros.topics.camera_topics import CameraTopics
from rgbd_tracking.ros.topics.cloud_topics import CloudPublisher
from rgbd_tracking.ros.topics.edge_topics import EdgeTopics
from rgbd_tracking.ros.topics.page_pictures import PicturePublishers
from rgbd_tracking.ros.topics.shown_cloud import ShownCloud
from rgbd_tracking.sensors.pending import PendingCapture
from rgbd_tracking.sensors.sync.frame_sets import FrameSet


class CloudMergerNode(BaseNode):
    def prepare(self) -> None:
        self._merge = MergeStep(self.config)
        self._merge.warm_up(extrinsics=not self.config.node.central)

    def connect(self) -> None:
        self._status = None if self.config.node.central else CameraStatusPublisher(self)
        self._source = CameraTopics(self, self._status) if self._status else EdgeTopics(self)
        self._anchor, self._publisher = AnchorPublisher(self), CloudPublisher(self)
        self._shown, self._image = ShownCloud(self), AnnotatedImage(self)
        self._pictures = PicturePublishers(self)
        self._notices, self._ground, self._reference = 0, "", ""

    def poll_graph(self) -> None:
        self._source.poll_graph()
        self._image.poll_graph(() if self.config.node.central else self._source.names())
        for notice in self._source.diagnostics.notices[self._notices :]:
            self._notices += 1
            self.get_logger().info(notice)

    def gather(self) -> None:
        outputs = self._publisher, self._shown, self._image, self._status
        for frame in self._source.release(everything=self.stopping):
            if any(output and output.wanted for output in outputs):
                self.backlog.add(frame)

    def process(self, frame: PendingCapture | FrameSet) -> float | None:
        merged = self._of_edges(frame) if isinstance(frame, FrameSet) else self._of_cameras(frame)
        if merged is None:
            return None
        cloud, link = merged
        in_world = self._anchor.in_world(cloud, link)
        self._publisher.publish(in_world)
        self._shown.publish(in_world, cloud)
        return cloud.stamp

    def problems(self) -> list[str]:
        return self._source.problems() + self._image.problems()

    def figures(self) -> dict[str, object]:
        diagnostics = self._source.diagnostics
        said = {"notices": "; ".join(diagnostics.notices)} if diagnostics.notices else {}
        if self._status and self._status.blind:
            said["blind"] = ", ".join(self._status.blind)
        if isinstance(self._source, CameraTopics):
            offsets = self._source.extrinsics.time_offsets.in_use()
            said |= {f"cameras.{name}.time_offset": str(own) for name, own in offsets.items()}
        return {"cameras": ", ".join(self._source.names()), **diagnostics.counters, **said}

    def _of_cameras(self, pending: PendingCapture) -> tuple[Cloud, StampedAnchor] | None:
        assert isinstance(self._source, CameraTopics)
        if (placed := self._source.decode(pending)) is None:
            return None
        world, capture, reference = placed.frame, placed.value, pending.frames[0].hints.reference
        if reference != self._reference or not self._ground:
            self._merge.reset()
            self._ground, self._reference = world, reference
        _, cloud, anchor = self._merge(capture)
        assert cloud is not None
        self._image.keep(cloud.stamp, capture.frames, world)
        self._pictures.publish(cloud.stamp, capture.frames)
        return cloud, StampedAnchor(cloud.stamp, world, self._ground, anchor)

    def _of_edges(self, frames: FrameSet) -> tuple[Cloud, StampedAnchor]:
        assert isinstance(self._source, EdgeTopics)
        clouds, link = self._source.clouds(frames)
        return self._merge.combine(frames.stamp, clouds), link
