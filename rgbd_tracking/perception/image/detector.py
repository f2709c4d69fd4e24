"""A detector that works from an image model's boxes, which come seldom and often late."""

from collections import deque
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.perception.candidates import Candidates, log_odds_of
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.image.evidence import MAX_LATENESS, BoxedFrame, CameraEvidence
from rgbd_tracking.perception.image.limbs import Limbs
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.perception.image.runner import ModelRunner

_SCORE = 0.9
_MISS = 2.0
"""Log odds against a shape, for each image in which the model saw nobody there."""
_SUREST = float(log_odds_of(0.97))
"""A shape is never so sure that two such misses do not outweigh it."""
_LIMB = 3
"""A limb counts as so many misses."""
_LYING = 0.6
"""Metres above the floor."""
_MAX_WAITING = 256


class ImageDetector(Detector):
    """A box counts for as long as the depth at its place stays as it was.

    The boxes come from `runner`, or through `add`. `tolerance` is the most seconds between an
    image and its depth.
    """

    def __init__(
        self, parameters: VisionParameters, tolerance: float, runner: ModelRunner | None = None
    ) -> None:
        self._min_score, self._tolerance, self._runner = parameters.min_score, tolerance, runner
        self.diagnostics = Diagnostics()
        self.reset()

    def reset(self) -> None:
        self._waiting: deque[BoxDetections] = deque(maxlen=_MAX_WAITING)
        self._cameras: dict[str, CameraEvidence] = {}
        self._limbs, self._newly_boxed = Limbs(), list[BoxedFrame]()
        if self._runner:
            self._runner.reset()

    def add(self, boxes: BoxDetections) -> None:
        """Take one image's boxes, before or after its frame."""
        self._waiting.append(boxes)

    def detect(self, cloud: Cloud) -> list[Candidates]:
        self._add_views(cloud)
        self._waiting += self._runner.run(cloud) if self._runner else ()
        self._newly_boxed = self._use_waiting_boxes(cloud.stamp)
        found = []
        for view in cloud.views:
            segments = self._cameras[view.camera].people()
            places, heights = [s.position for s in segments], [max(s.height, 0.2) for s in segments]
            people = Detections.of(cloud.stamp, places, _SCORE, heights=heights)
            found.append(replace(Candidates.of(view.camera, people), is_coarse=True))
        return found

    def doubts(self, cloud: Cloud, people: Candidates) -> np.ndarray:
        """Against limbs, and against still shapes in which the model has seen nobody."""
        self._limbs.follow(cloud.stamp, people.places)
        for frame in self._newly_boxed:
            self._limbs.classify(frame)
        limbs = enumerate(self._limbs.among_newest())
        misses = np.array(
            [_LIMB if is_limb else self._misses(cloud, people, row) for row, is_limb in limbs]
        )
        return np.where(misses > 0, _MISS * misses + (people.log_odds - _SUREST).clip(0), 0.0)

    def warnings(self) -> list[str]:
        warnings = [text for _, text in self.diagnostics.history.values()]
        return warnings + (self._runner.warnings() if self._runner else [])

    def _misses(self, cloud: Cloud, people: Candidates, row: int) -> int:
        place, counts = people.places[row], [0]
        for camera in (self._cameras[view.camera] for view in cloud.views):
            body = camera.newest.body(place, people.radii[row] + 0.1, people.heights[row])
            # Models often miss someone who has fallen, and that is no time to lose them.
            if not (self._limbs.was_person(row) and (body[:, 2] < _LYING).all()):
                counts.append(camera.misses(body, place))
        return max(counts)

    def _add_views(self, cloud: Cloud) -> None:
        cameras = self._cameras.items()
        self._cameras = {k: v for k, v in cameras if cloud.stamp - v.stamp < MAX_LATENESS}
        for view in cloud.views:
            if view.camera not in self._cameras:
                self._cameras[view.camera] = CameraEvidence(self._min_score)
            self._cameras[view.camera].add_view(cloud.stamp, view)

    def _use_waiting_boxes(self, now: float) -> list[BoxedFrame]:
        """Boxes whose frame is yet to come go on waiting."""
        used = []
        for _ in range(len(self._waiting)):
            boxes = self._waiting.popleft()
            camera = self._cameras.get(boxes.camera)
            if 1e-6 < boxes.stamp - now < MAX_LATENESS:
                self._waiting.append(boxes)
            elif camera and (frame := camera.add_boxes(boxes, self._tolerance)):
                used.append(frame)
                self.diagnostics.counters["vision_answers"] += 1
            else:
                text = (
                    f"boxes from camera {boxes.camera} are not used: it gave no depth within "
                    f"input.sync_tolerance of their stamp, or they came {MAX_LATENESS:g} s late"
                )
                self.diagnostics.report(boxes.camera, text, now, "vision_answers_without_depth")
        return used
