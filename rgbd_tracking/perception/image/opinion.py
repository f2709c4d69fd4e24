"""Weighs an image model's answers against what the depth detector finds in each frame."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.perception.image.depth import Depth
from rgbd_tracking.perception.image.figures import Segment
from rgbd_tracking.perception.image.limbs import Limbs
from rgbd_tracking.perception.image.matching import match
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.perception.image.rows import recombined
from rgbd_tracking.perception.image.witness import MAX_LATENESS, CameraEvidence

_CONFIRMED = 0.9
_DENIAL = 2.0
"""Log odds against a shape, for each look that saw nobody in it."""
_SUREST = 0.97
"""Depth is never so sure that two such looks do not outweigh it."""
_LIMB = 3
"""A limb counts as so many such looks."""
_LEAST_SCORE = 0.1
_LYING = 0.6
"""Metres above the floor."""
_MAX_WAITING = 256


class SecondOpinion:
    """An answer may come at any time, and counts while the depth at its place stays as it was.

    `tolerance` is the most seconds between a picture and its depth.
    """

    def __init__(self, parameters: VisionParameters, tolerance: float) -> None:
        self._min_score, self._tolerance = parameters.min_score, tolerance
        self.diagnostics = Diagnostics()
        self._waiting: deque[BoxDetections] = deque(maxlen=_MAX_WAITING)
        self._witnesses: dict[str, CameraEvidence] = {}
        self._limbs = Limbs()

    def reset(self) -> None:
        """Forget all that was seen and said."""
        self._waiting.clear()
        self._witnesses.clear()
        self._limbs = Limbs()

    def add(self, answer: BoxDetections) -> None:
        """Take an answer, before or after its frame."""
        self._waiting.append(answer)

    def revise(self, cloud: Cloud, detections: Detections) -> Detections:
        """The cloud's detections, with the people that depth missed and without the things."""
        self._see(cloud)
        self._limbs.follow(detections)
        self._hear(cloud.stamp)
        limbs = self._limbs.among_newest()
        seen = [(self._witnesses[view.camera], Depth(view)) for view in cloud.views]
        places, added = detections.positions[:, :2], list[Segment]()
        confirmed = np.zeros(len(detections), bool)
        for witness, depth in seen:
            figures = witness.people(depth)
            rows = match([figure.position for figure in figures], places, avoided=limbs)
            confirmed[rows[(rows >= 0) & (rows < len(detections))]] = True
            new = [figure for figure, row in zip(figures, rows, strict=True) if row < 0]
            added += new
            places = np.vstack([places, *(figure.position for figure in new)])
        scores = np.where(confirmed, np.maximum(detections.scores, _CONFIRMED), detections.scores)
        kept = np.ones(len(detections), bool)
        for row in np.flatnonzero(~confirmed):
            if denials := _LIMB if limbs[row] else self._denials(detections, int(row), seen):
                scores[row] = expit(logit(min(scores[row], _SUREST)) - _DENIAL * denials)
                kept[row] = scores[row] >= _LEAST_SCORE
        heights = [max(figure.height, 0.2) for figure in added]
        more = Detections.of(cloud.stamp, places[len(detections) :], _CONFIRMED, heights=heights)
        return recombined(replace(detections, scores=scores), kept, more)

    def _denials(
        self, detections: Detections, row: int, seen: list[tuple[CameraEvidence, Depth]]
    ) -> int:
        position, counts = detections.positions[row], [0]
        for witness, depth in seen:
            body = depth.body(position, detections.radii[row] + 0.1, detections.heights[row])
            # Models often miss someone who has fallen, and that is no time to lose them.
            if not (self._limbs.was_person(row) and (body[:, 2] < _LYING).all()):
                counts.append(witness.denials(body, position))
        return max(counts)

    def _see(self, cloud: Cloud) -> None:
        self._witnesses = {
            camera: witness
            for camera, witness in self._witnesses.items()
            if -1.0 < cloud.stamp - witness.stamp < MAX_LATENESS
        }
        for view in cloud.views:
            if view.camera not in self._witnesses:
                self._witnesses[view.camera] = CameraEvidence(self._min_score)
            self._witnesses[view.camera].see(cloud.stamp, view)

    def _hear(self, now: float) -> None:
        for _ in range(len(self._waiting)):
            answer = self._waiting.popleft()
            witness = self._witnesses.get(answer.camera)
            if 1e-6 < answer.stamp - now < MAX_LATENESS:
                self._waiting.append(answer)
            elif witness and (look := witness.hear(answer, self._tolerance)):
                self._limbs.judge(look)
                self.diagnostics.counters["vision_answers"] += 1
            else:
                text = (
                    f"boxes from camera {answer.camera} are not used: it gave no depth within "
                    f"input.sync_tolerance of their stamp, or they came {MAX_LATENESS:g} s late"
                )
                self.diagnostics.report(answer.camera, text, now, "vision_answers_without_depth")
