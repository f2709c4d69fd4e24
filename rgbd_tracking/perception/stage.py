"""The perception stage: detectors give candidates, which are scored and then fused into people."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.perception.candidates import Candidates, probability
from rgbd_tracking.perception.depth.detector import DepthDetector
from rgbd_tracking.perception.depth.mirrors import MirrorFilter
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.depth.surface import surfaces_of
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.fusion import ViewFusion, confirm
from rgbd_tracking.perception.scoring import Scorer


class Perception:
    """Runs the depth detector, and any `others` beside it."""

    def __init__(
        self, parameters: DetectorParameters | None = None, others: Sequence[Detector] = ()
    ) -> None:
        self._parameters = parameters or DetectorParameters()
        self._detectors = DepthDetector(self._parameters), *others
        self._scored: list[Candidates] = []
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames."""
        self._scorer = Scorer(self._parameters.memory)
        self._fusion = ViewFusion(self._parameters.camera_tolerance)
        for detector in self._detectors:
            detector.reset()

    def detect(self, cloud: Cloud) -> Detections:
        """The people in `cloud`."""
        found = [each for detector in self._detectors for each in detector.detect(cloud)]
        self._scored = [self._scorer.score(cloud.stamp, c) for c in found if not c.is_coarse]
        people = self._fusion.fuse(cloud.stamp, self._scored)
        people = people[probability(people.log_odds) >= self._parameters.min_score]
        doubts = np.sum([detector.doubts(cloud, people) for detector in self._detectors], axis=0)
        people = confirm(people, doubts, [each for each in found if each.is_coarse])
        return replace(people.detections(cloud.stamp), views=cloud.views)

    @property
    def sightings(self) -> dict[str, np.ndarray]:
        """Each source's own (N, 3) x, y and probability in the last frame, before fusion."""
        return {
            each.source: np.column_stack([each.places, probability(each.log_odds)])
            for each in self._scored
        }

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        return [text for detector in self._detectors for text in detector.warnings()]

    @staticmethod
    def warm_up() -> None:
        """Compile or load the kernels."""
        cloud, trial = Cloud.empty(0.0, (View.blank("a"), View.blank("b"))), Perception()
        for stamp in (0.0, 1.0):
            trial.detect(replace(cloud, stamp=stamp))
        MirrorFilter.warm_up(surfaces_of(cloud)[0])
