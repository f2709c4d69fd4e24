"""The floor finder: generate hypotheses, fit each, and score them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.data.frames import FrameDetector, ImageFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.fitting import FloorFit, fit_floor
from rgbd_tracking.extrinsics.floor.hypotheses import hypotheses
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.floor.scene import FloorScene, scene_of
from rgbd_tracking.extrinsics.floor.scoring import people_odds, room_odds
from rgbd_tracking.extrinsics.thumbnails import Thumbnail
from rgbd_tracking.geometry.planes import surface_of
from rgbd_tracking.geometry.projection import Projector, depths_at

CONVINCING = 7.0
"""The log odds from one person who is detected in about three keyframes."""
LEAST_FLOOR = 0.4
"""Square metres in view, for a floor to be accepted with no people on it."""
_BEAM = (16, 8, 5, 4, 3, 3)
"""How many hypotheses are kept for each keyframe in turn, since the detector is slow."""
_HOPELESS = 18.0
"""Log odds behind the best hypothesis, which is more than people can add."""


@dataclass(frozen=True)
class FloorEstimate:
    fit: FloorFit
    odds: float
    """Comparable among estimates from the same images."""
    margin: float
    """Log odds over the best floor that clearly differs from it."""
    people_odds: float
    """The part of `odds` that people gave."""
    sources: tuple[str, ...]
    """The kinds of evidence that it rests on."""
    stature: float
    """Of the taller people who moved; 0 if there were none."""
    pose: np.ndarray
    """(4, 4): the stated pose of the image whose optical frame the floor is given in."""
    depth_scale: float = 1.0
    """By which depth has to be multiplied."""
    is_scale_exact: bool = True
    """Whether that is a unit that cameras use, and no other fits as well."""

    def basis(self) -> str:
        """The evidence and the errors, in brackets, to follow the floor's description."""
        if not self.sources:
            return ""
        *others, last = self.sources
        return (
            f" (by {', '.join(others)}{' and ' * bool(others)}{last}; "
            f"±{self.fit.height_error:.2f} m, ±{self.fit.angle_error:.1f} degrees)"
        )

    @property
    def is_certain(self) -> bool:
        """That takes people. In an empty room the ceiling could be the floor, at any scale."""
        return self.people_odds > CONVINCING and self.margin > 5


@dataclass
class _Hypothesis:
    fit: FloorFit
    room: float
    keyframe_odds: float = 0.0
    blobs: list[Blob] = field(default_factory=list)

    @property
    def people(self) -> float:
        """The keyframes show the same people, so each adds less than the last."""
        total = self.keyframe_odds
        return 8 * math.log1p(total / 4) if total > 0 else total

    @property
    def odds(self) -> float:
        return self.room + self.people


def find_floor(
    images: Sequence[Thumbnail], prior: MountPrior, detect: FrameDetector
) -> FloorEstimate | None:
    """For depth in metres. None if the images show next to nothing."""
    scene = scene_of(images)
    if scene is None:
        return None
    beam = candidates = _candidates(scene, prior)
    for keyframe, kept in zip(scene.keyframes, _BEAM, strict=False):
        beam = sorted(beam, key=lambda each: -each.odds)[:kept]
        beam = [each for each in beam if each.odds > beam[0].odds - _HOPELESS]
        for each in beam:
            odds, people = people_odds(each.fit.floor, keyframe, scene.in_motion, detect)
            each.keyframe_odds += odds
            each.blobs += people
    best = max(beam, key=lambda each: each.odds)
    rivals = [c.odds for c in candidates if c.fit.floor.differs(best.fit.floor, 15, 0.35)]
    people = scene.blobs if scene.in_motion and best.blobs else best.blobs
    fit = fit_floor(best.fit.floor, scene.surface, scene.planes, people, prior)
    heads = [blob.head(fit.floor.up) for blob in people] if scene.in_motion else []
    statures = [fit.floor.heights_of(head) for head in heads if head is not None]
    return FloorEstimate(
        fit,
        best.odds,
        best.odds - max(rivals, default=-math.inf),
        best.people,
        _sources(fit, scene, best.people, prior),
        float(np.quantile(statures, 0.75)) if len(statures) > 2 else 0.0,
        scene.background.pose,
    )


def warm_up(detect: FrameDetector) -> None:
    """Compile or load the kernels, and import what finding planes takes."""
    view = View.blank()
    detect(ImageFrame("", 0.0, view.pose, view.intrinsics, view.depth.astype(np.float32)))
    depths_at(Projector.of(view), surface_of(np.eye(3)).points)


def _candidates(scene: FloorScene, prior: MountPrior) -> list[_Hypothesis]:
    found: list[_Hypothesis] = []
    movers = scene.blobs[:: 1 + len(scene.blobs) // 10] if scene.in_motion else []
    for floor in hypotheses(scene, prior):
        if prior.log_odds(floor) > -_HOPELESS:
            fit = fit_floor(floor, scene.surface, scene.planes, movers, prior)
            if all(fit.floor.differs(other.fit.floor, 4, 0.12) for other in found):
                found.append(_Hypothesis(fit, prior.log_odds(fit.floor) + room_odds(fit, scene)))
    return found


def _sources(fit: FloorFit, scene: FloorScene, people: float, prior: MountPrior) -> tuple[str, ...]:
    cosines = [plane.normal @ fit.floor.up for plane in scene.planes if plane.area > 0.5]
    used = {
        "the floor": fit.floor_area > 0.2,
        "the ceiling": any(cosine < -0.98 for cosine in cosines),
        "walls": any(abs(cosine) < 0.2 for cosine in cosines),
        "people": people > 1,
        "the IMU": prior.gravity is not None,
        "the configuration": prior.is_given,
    }
    return tuple(name for name, is_used in used.items() if is_used)
