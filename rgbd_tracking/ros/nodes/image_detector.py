"""The image_detector node: cameras, and perhaps another node's boxes, in; `image_boxes` out."""

from rgbd_tracking.msg import ImageBoxes

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.perception.image.loading import load_model
from rgbd_tracking.ros.conversions.box_messages import encode_boxes
from rgbd_tracking.ros.runtime.names import BOXES_TOPIC
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.box_sources import ModelBoxes, TopicBoxes, lower_priority
from rgbd_tracking.ros.topics.camera_topics import CameraTopics
from rgbd_tracking.ros.topics.endpoints import Publisher


class ImageDetectorNode(BaseNode):
    """Stands beside the pipeline, which never waits for it."""

    def prepare(self) -> None:
        vision = self.config.vision
        if not (vision.model or vision.topic):
            raise InputError("parameter vision.model or vision.topic must be set")
        lower_priority()
        self._model = load_model(vision) if vision.model else None

    def connect(self) -> None:
        self._cameras = CameraTopics(self)
        self._source = (
            ModelBoxes(self, self._model) if self._model else TopicBoxes(self, self._cameras.input)
        )
        self._publisher = Publisher(self, ImageBoxes, BOXES_TOPIC, encode_boxes)

    def poll_graph(self) -> None:
        self._cameras.poll_graph()
        self._source.poll_graph()

    def gather(self) -> None:
        for capture in self._cameras.release(everything=False):
            for frame in capture.frames if self._publisher.wanted else ():
                self._source.add(frame)
        for boxes in self._source.release():
            self.backlog.add(boxes)

    def process(self, frame: BoxDetections) -> float:
        self._publisher.publish(frame)
        return frame.stamp

    def problems(self) -> list[str]:
        """The merger says what is wrong with the cameras themselves."""
        return self._source.problems()

    def figures(self) -> dict[str, object]:
        return {"cameras": ", ".join(self._cameras.names())}
