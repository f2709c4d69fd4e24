"""Ranks the floor hypotheses, and runs the detector only on those that may still win."""

import math
from dataclasses import dataclass, field
from statistics import fmean

from rgbd_tracking.data.frames import FrameDetector
from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.fitting import FloorFit, area_in_view, fit_floor
from rgbd_tracking.extrinsics.floor.hypotheses import hypotheses
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.floor.scene import FloorScene
from rgbd_tracking.extrinsics.floor.scoring import PeopleEvidence, people_evidence, room_odds

_BEAM = (16, 8, 5, 4, 3, 3)
"""How many hypotheses are tried on each keyframe in turn, since the detector is slow."""
_HOPELESS = 18.0
"""Log odds behind the best hypothesis, which is more than people can add."""
_OUTLINE = 5.5
"""The log odds from a clear human outline in every keyframe, whether it moved or not."""
_PEOPLE = 0.2
"""The weight of `ScoredFloor.people`, which repeats much of what the outlines say."""


@dataclass
class ScoredFloor:
    """A hypothesis. The keyframes that it was not tried on count as the mean of the others."""

    fit: FloorFit
    room: float
    """Log odds from the prior and the background."""
    scene: FloorScene
    evidence: list[PeopleEvidence] = field(default_factory=list)

    @property
    def people(self) -> float:
        """The keyframes show the same people, so each adds less than the last."""
        total = len(self.scene.keyframes) * fmean([each.odds for each in self.evidence] or [0])
        return 8 * math.log1p(total / 4) if total > 0 else total

    @property
    def odds(self) -> float:
        outline = fmean([each.outline for each in self.evidence] or [0])
        return self.room + _OUTLINE * outline + _PEOPLE * self.people

    @property
    def blobs(self) -> list[Blob]:
        """Those that are people on this floor."""
        return [blob for each in self.evidence for blob in each.blobs]

    def look_for_people(self, detect: FrameDetector, keyframes: int) -> None:
        """Try it on those of the first so many keyframes that it has not been tried on."""
        for keyframe in self.scene.keyframes[len(self.evidence) : keyframes]:
            found = people_evidence(self.fit.floor, keyframe, self.scene.in_motion, detect)
            self.evidence.append(found)


def ranked_floors(scene: FloorScene, prior: MountPrior, detect: FrameDetector) -> list[ScoredFloor]:
    """The likeliest first. That one has been tried on every keyframe."""
    floors = _by_odds(_fitted(scene, prior))
    for keyframes, kept in enumerate(_BEAM[: len(scene.keyframes)], start=1):
        hopeless = floors[0].odds - _HOPELESS
        for each in floors[:kept]:
            if each.odds > hopeless:
                each.look_for_people(detect, keyframes)
        floors = _by_odds(floors)
    while len(floors[0].evidence) < len(scene.keyframes):
        floors[0].look_for_people(detect, len(scene.keyframes))
        floors = _by_odds(floors)
    return floors


def scored_as_given(
    floor: FloorPlane, scene: FloorScene, prior: MountPrior, detect: FrameDetector
) -> ScoredFloor:
    """A floor that is not fitted first, tried on every keyframe."""
    scored = _scored(FloorFit(floor, 0.0, 0.0, area_in_view(scene.surface, floor)), scene, prior)
    scored.look_for_people(detect, len(scene.keyframes))
    return scored


def _fitted(scene: FloorScene, prior: MountPrior) -> list[ScoredFloor]:
    found: list[ScoredFloor] = []
    movers = scene.blobs[:: 1 + len(scene.blobs) // 10] if scene.in_motion else []
    for floor in hypotheses(scene, prior):
        if prior.log_odds(floor) > -_HOPELESS:
            fit = fit_floor(floor, scene.surface, scene.planes, movers, prior)
            if all(fit.floor.differs(other.fit.floor, 4, 0.12) for other in found):
                found.append(_scored(fit, scene, prior))
    return found


def _scored(fit: FloorFit, scene: FloorScene, prior: MountPrior) -> ScoredFloor:
    return ScoredFloor(fit, prior.log_odds(fit.floor) + room_odds(fit, scene), scene)


def _by_odds(floors: list[ScoredFloor]) -> list[ScoredFloor]:
    return sorted(floors, key=lambda each: -each.odds)
