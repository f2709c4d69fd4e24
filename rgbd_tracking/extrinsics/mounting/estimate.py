"""One estimate of a camera's mount: propose floors, fit each, and weigh them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence, Testimony, room_odds
from rgbd_tracking.extrinsics.mounting.fitting import FloorFit, fitted
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.proposals import proposals
from rgbd_tracking.extrinsics.mounting.scenery import Scenery, scenery_of
from rgbd_tracking.extrinsics.mounting.sketch import Sketch

CONVINCING = 7.0
"""The log odds that someone gives who is found in about three shots."""
_KEPT = (16, 8, 5, 4, 3, 3)
"""How many floors are still in the running when each shot is looked at."""
_HOPELESS = 18.0
"""Log odds behind the leader that people could not make up."""


@dataclass(frozen=True)
class Estimate:
    fit: FloorFit
    odds: float
    """Comparable among estimates from the same sketches."""
    margin: float
    """Log odds over the best floor that is clearly another."""
    people_odds: float
    """The part of `odds` that people gave."""
    sources: tuple[str, ...]
    """The kinds of evidence that it rests on."""
    stature: float
    """Of the taller people who moved; 0 if there were none."""
    pose: np.ndarray
    """(4, 4): the stated pose of the sketch whose optical frame the floor is given in."""
    factor: float = 1.0
    """By which depth has to be multiplied."""
    plain: bool = True
    """Whether that is one that cameras use, and no other would do as well."""

    def basis(self) -> str:
        """In words and brackets, to follow its floor's description."""
        if not self.sources:
            return ""
        *others, last = self.sources
        return (
            f" (by {', '.join(others)}{' and ' * bool(others)}{last}; "
            f"±{self.fit.height_error:.2f} m, ±{self.fit.angle_error:.1f} degrees)"
        )

    @property
    def has_usual_people(self) -> bool:
        return not self.stature or 1.4 < self.stature < 2.0

    @property
    def is_sure(self) -> bool:
        """Without people, a ceiling may always be a floor, and a room another size."""
        return self.people_odds > CONVINCING and self.margin > 5


@dataclass
class _Candidate:
    fit: FloorFit
    room: float
    testimonies: list[Testimony] = field(default_factory=list)

    @property
    def people(self) -> float:
        """The shots show the same people, so each adds less than the last."""
        total = sum(each.odds for each in self.testimonies)
        return 8 * math.log1p(total / 4) if total > 0 else total

    @property
    def odds(self) -> float:
        return self.room + self.people


def estimate_mount(
    sketches: Sequence[Sketch], knowledge: Knowledge, witness: PersonEvidence
) -> Estimate | None:
    """For depth in metres. None if the sketches show next to nothing."""
    scenery = scenery_of(sketches)
    if scenery is None:
        return None
    running = candidates = _candidates(scenery, knowledge)
    for shot, kept in zip(scenery.shots, _KEPT, strict=False):
        running = sorted(running, key=lambda each: -each.odds)[:kept]
        running = [each for each in running if each.odds > running[0].odds - _HOPELESS]
        for each in running:
            each.testimonies.append(witness.testimony(each.fit.level, shot, scenery.in_motion))
    best = max(running, key=lambda each: each.odds)
    rivals = [c.odds for c in candidates if c.fit.level.differs(best.fit.level, 15, 0.35)]
    people = [figure for each in best.testimonies for figure in each.people]
    if scenery.in_motion and people:
        people = scenery.figures
    fit = fitted(best.fit.level, scenery.surface, scenery.planes, people, knowledge)
    heads = [figure.head(fit.level.up) for figure in people] if scenery.in_motion else []
    statures = [fit.level.heights_of(head) for head in heads if head is not None]
    return Estimate(
        fit,
        best.odds,
        best.odds - max(rivals, default=-math.inf),
        best.people,
        _sources(fit, scenery, best.people, knowledge),
        float(np.quantile(statures, 0.75)) if len(statures) > 2 else 0.0,
        scenery.background.pose,
    )


def _candidates(scenery: Scenery, knowledge: Knowledge) -> list[_Candidate]:
    found: list[_Candidate] = []
    movers = scenery.figures[:: 1 + len(scenery.figures) // 10] if scenery.in_motion else []
    for level in proposals(scenery, knowledge):
        if knowledge.log_odds(level) > -_HOPELESS:
            fit = fitted(level, scenery.surface, scenery.planes, movers, knowledge)
            if all(fit.level.differs(other.fit.level, 4, 0.12) for other in found):
                found.append(
                    _Candidate(fit, knowledge.log_odds(fit.level) + room_odds(fit, scenery))
                )
    return found


def _sources(
    fit: FloorFit, scenery: Scenery, people: float, knowledge: Knowledge
) -> tuple[str, ...]:
    cosines = [plane.normal @ fit.level.up for plane in scenery.planes if plane.area > 0.5]
    used = {
        "the floor": fit.floor_area > 0.2,
        "the ceiling": any(cosine < -0.98 for cosine in cosines),
        "walls": any(abs(cosine) < 0.2 for cosine in cosines),
        "people": people > 1,
        "the IMU": knowledge.gravity is not None,
        "the configuration": knowledge.is_given,
    }
    return tuple(name for name, is_used in used.items() if is_used)
