"""Another node's people, as a detector."""

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.lifting import lift_boxes


class ExternalDetector(Detector):
    """Gives one topic's newest message once, with the next cloud."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self.reset()

    def reset(self) -> None:
        self._newest: Detections | BoxDetections | None = None

    def add(self, found: Detections | BoxDetections) -> None:
        """Places in the cloud's frame, or boxes in an image of the cloud's time."""
        self._newest = found

    def detect(self, cloud: Cloud) -> list[Candidates]:
        found, self._newest = self._newest, None
        if isinstance(found, BoxDetections):
            found = lift_boxes(found, cloud)
        return [] if found is None else [Candidates.of(self._topic, found)]

    def people(self, found: Detections | BoxDetections, cloud: Cloud) -> Detections:
        """For when it runs alone, in place of the cameras' detectors, with nothing to fuse."""
        self.add(found)
        return self.detect(cloud)[0].detections(found.stamp)
