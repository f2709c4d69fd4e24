"""The perception stage: detectors give candidates, which are scored and then fused into people."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import joined_views
from rgbd_tracking.geometry.visibility import PackedViews
from rgbd_tracking.perception.auxiliary import AuxiliaryCandidates, AuxiliaryDetector, add_auxiliary
from rgbd_tracking.perception.candidates import Candidates, probability
from rgbd_tracking.perception.depth.detector import DepthDetector
from rgbd_tracking.perception.depth.mirrors import MirrorFilter
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.depth.surface import surfaces_of
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.fusion import ViewFusion, confirm
from rgbd_tracking.perception.scoring import Scorer

_NOBODY = Candidates.of("", Detections.of(0.0, []))


class Perception:
    """Runs the depth detector, any `others` on the same frames, and the `auxiliary` ones."""

    def __init__(
        self,
        parameters: DetectorParameters | None = None,
        others: Sequence[Detector] = (),
        auxiliary: Sequence[AuxiliaryDetector] = (),
    ) -> None:
        self._parameters = parameters or DetectorParameters()
        self._detectors = DepthDetector(self._parameters), *others
        self._auxiliary = list(auxiliary)
        self._scored: list[Candidates] = []
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames."""
        self._scorer = Scorer(self._parameters.memory)
        self._fusion = ViewFusion(self._parameters.camera_tolerance)
        for detector in (*self._detectors, *self._auxiliary):
            detector.reset()

    def add(self, capture: Capture) -> None:
        """Take the scans and the added detectors' people for the next cloud, in its frame."""
        for detector in self._auxiliary:
            detector.add(capture)

    def detect(self, cloud: Cloud) -> Detections:
        """The people at the cloud's stamp. Its views are followed by the auxiliary sensors'."""
        found = [(each, own) for each in self._auxiliary for own in each.detect(cloud)]
        is_bare = bool(found) and not (cloud.views or len(cloud.points))
        people, views = _NOBODY if is_bare else self._in_cloud(cloud), cloud.views
        if found:
            sets = [cast(AuxiliaryCandidates, own) for _, own in found]
            views = PackedViews.of(views) if views else ()
            people, outcomes = add_auxiliary(people, sets, views)
            for (detector, own), outcome in zip(found, outcomes, strict=True):
                detector.learn(cloud.stamp, own.source, outcome)
            people = people[probability(people.log_odds) >= self._parameters.min_score]
            # Without the views of a foreign cloud, the others' would leave its people out of view.
            if views or is_bare:
                views = joined_views([views, *(own.coverage for own in sets)])
        return replace(people.detections(cloud.stamp), views=views)

    def _in_cloud(self, cloud: Cloud) -> Candidates:
        found = [each for detector in self._detectors for each in detector.detect(cloud)]
        self._scored = [self._scorer.score(cloud.stamp, c) for c in found if not c.is_coarse]
        people = self._fusion.fuse(cloud.stamp, self._scored)
        people = people[probability(people.log_odds) >= self._parameters.min_score]
        doubts = np.sum([detector.doubts(cloud, people) for detector in self._detectors], axis=0)
        return confirm(people, doubts, [each for each in found if each.is_coarse])

    @property
    def sightings(self) -> dict[str, np.ndarray]:
        """Each source's own (N, 3) x, y and probability in the last frame, before fusion."""
        return {
            each.source: np.column_stack([each.places, probability(each.log_odds)])
            for each in self._scored
        }

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        return [
            text
            for detector in (*self._detectors, *self._auxiliary)
            for text in detector.warnings()
        ]

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        cloud, trial = Cloud.empty(0.0, (View.blank("a"), View.blank("b"))), Perception()
        for stamp in (0.0, 1.0):
            trial.detect(replace(cloud, stamp=stamp))
        MirrorFilter.warm_up(surfaces_of(cloud)[0])
        for detector in self._auxiliary:
            detector.warm_up()
