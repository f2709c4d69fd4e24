"""The perception stage: from what the cameras saw to detections."""

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.stopwatch import Stopwatch
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.perception.depth.detector import PersonDetector
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.image.loading import load_model
from rgbd_tracking.perception.image.looking import Looker
from rgbd_tracking.perception.image.opinion import SecondOpinion
from rgbd_tracking.perception.image.parameters import VisionParameters


class Perception:
    """`tolerance` is the most seconds between a picture and its depth.

    Unless it `runs_model`, the boxes of `vision.model` come from elsewhere, through `add_boxes`.
    """

    def __init__(
        self,
        detector: DetectorParameters,
        vision: VisionParameters,
        tolerance: float,
        *,
        runs_model: bool = True,
    ) -> None:
        self._detector = PersonDetector(detector)
        is_local = vision.model and runs_model
        self._looker = Looker(load_model(vision), vision.period) if is_local else None
        self._opinion = SecondOpinion(vision, tolerance) if vision.model or vision.topic else None
        self.diagnostics = self._opinion.diagnostics if self._opinion else Diagnostics()

    @property
    def sightings(self) -> dict[str, np.ndarray]:
        """Each camera's own (N, 3) x, y and probability in the last frame."""
        return self._detector.sightings

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        self._detector.warm_up()

    def reset(self) -> None:
        """Forget earlier frames."""
        for part in (self._detector, self._looker, self._opinion):
            if part:
                part.reset()

    def add_boxes(self, boxes: BoxDetections) -> None:
        """Take an image model's boxes, before or after their frame."""
        if self._opinion:
            self._opinion.add(boxes)

    def detect(self, cloud: Cloud, stopwatch: Stopwatch) -> Detections:
        """The people in `cloud`."""
        with stopwatch.timing("detect"):
            detections = self._detector.detect(cloud)
        if self._opinion is None:
            return detections
        with stopwatch.timing("vision"):
            capture = Capture(cloud.stamp, cloud.frames)
            for boxes in self._looker.answers(capture) if self._looker else ():
                self._opinion.add(boxes)
            return self._opinion.revise(cloud, detections)

    def warnings(self) -> list[str]:
        """All that has been wrong so far."""
        warnings = [text for _, text in self.diagnostics.history.values()]
        return warnings + (self._looker.warnings() if self._looker else [])
