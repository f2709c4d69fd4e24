"""The floor finder: generate hypotheses, fit each, and score them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.frames import FrameDetector, ImageFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.extrinsics.floor.fitting import FloorFit, fit_floor
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.floor.ranking import ScoredFloor, ranked_floors, scored_as_given
from rgbd_tracking.extrinsics.floor.scene import FloorScene, scene_of
from rgbd_tracking.extrinsics.floor.scoring import room_odds
from rgbd_tracking.extrinsics.thumbnails import Thumbnail
from rgbd_tracking.geometry.planes import surface_of
from rgbd_tracking.geometry.projection import Projector, depths_at
from rgbd_tracking.geometry.vectors import angle

CONVINCING = 7.0
"""The log odds from one person who is detected in about three keyframes."""
LEAST_FLOOR = 0.4
"""Square metres in view, for a floor to be accepted with no people on it."""
_COVERED = 0.95
"""The share of the hypotheses' probability that lies within the stated errors."""
_TEMPERATURE = 1.25
"""Divides the log odds, which are too sure in rooms that their weights were not fitted on."""


@dataclass(frozen=True)
class FloorEstimate:
    fit: FloorFit
    angle_error: float
    """Degrees. Unlike the fit's, this and `height_error` cover the other floors that are likely."""
    height_error: float
    odds: float
    """Comparable among estimates from the same images."""
    margin: float
    """Log odds over the best floor that clearly differs from it."""
    people_odds: float
    """How well the people who were found support it."""
    refutes_expected: bool
    """Whether the evidence is strong enough for it to replace the floor that the prior expects."""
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
            f"±{self.height_error:.2f} m, ±{self.angle_error:.1f} degrees)"
        )

    @property
    def is_certain(self) -> bool:
        """That takes people. In an empty room the ceiling could be the floor, at any scale."""
        return self.people_odds > CONVINCING and self.margin > 5


def find_floor(
    images: Sequence[Thumbnail], prior: MountPrior, detect: FrameDetector
) -> FloorEstimate | None:
    """For depth in metres. None if the images show next to nothing."""
    scene = scene_of(images)
    if scene is None:
        return None
    best, *others = ranked = ranked_floors(scene, prior, detect)
    rivals = [each.odds for each in others if each.fit.floor.differs(best.fit.floor, 15, 0.35)]
    margin = best.odds - max(rivals, default=-math.inf)
    people = scene.blobs if scene.in_motion and best.blobs else best.blobs
    fit = fit_floor(best.fit.floor, scene.surface, scene.planes, people, prior)
    if room_odds(fit, scene) < room_odds(best.fit, scene) - 1:
        # Blobs that are only parts of people can pull the floor away from the room.
        fit = best.fit
    heads = [blob.head(fit.floor.up) for blob in people] if scene.in_motion else []
    statures = [fit.floor.heights_of(head) for head in heads if head is not None]
    return FloorEstimate(
        fit,
        *_errors(fit, ranked),
        best.odds,
        margin,
        best.people,
        margin > 2 and _refutes_expected(best, scene, prior, detect),
        _sources(fit, scene, best.people, prior),
        float(np.quantile(statures, 0.75)) if len(statures) > 2 else 0.0,
        scene.background.pose,
    )


def warm_up(detect: FrameDetector) -> None:
    """Compile or load the kernels, and import what finding planes takes."""
    view = View.blank()
    detect(ImageFrame("", 0.0, view.pose, view.intrinsics, view.depth.astype(np.float32)))
    depths_at(Projector.of(view), surface_of(np.eye(3)).points)


def _errors(fit: FloorFit, ranked: Sequence[ScoredFloor]) -> tuple[float, float]:
    """Degrees and metres: the best fit's standard errors, widened to reach its likely rivals."""
    chances = np.exp([(each.odds - ranked[0].odds) / _TEMPERATURE for each in ranked])
    count = 1 + int(np.searchsorted(np.cumsum(chances), _COVERED * chances.sum()))
    rivals = [each.fit.floor for each in ranked[1:count]]
    return (
        max([fit.angle_error, *(angle(each.up, fit.floor.up) for each in rivals)]),
        max([fit.height_error, *(abs(each.height - fit.floor.height) for each in rivals)]),
    )


def _refutes_expected(
    best: ScoredFloor, scene: FloorScene, prior: MountPrior, detect: FrameDetector
) -> bool:
    """Walls alone never do: it takes a floor in view, or people who are found no worse on it."""
    if prior.expected is None:
        return False
    is_seen = best.fit.floor_area > 1
    if is_seen and not best.fit.floor.differs(prior.expected, 5, 0.25):
        # It is the same surface, so the fit's errors judge the difference better than scores can.
        return True
    expected = scored_as_given(prior.expected, scene, prior, detect)
    lead = best.odds - expected.odds
    if is_seen:
        return lead > 3
    return lead > 5 and best.people > max(2, expected.people - 1)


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
