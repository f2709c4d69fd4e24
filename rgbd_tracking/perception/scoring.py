"""Scores one view's candidates: the network's log odds, plus the evidence of their context.

The constants are log odds, set by hand. Together they cannot outweigh a clear human shape.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import pixels_at
from rgbd_tracking.geometry.visibility import visibility
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.depth.detector import MIN_LOG_ODDS, ShapeCandidates
from rgbd_tracking.perception.depth.memory import CameraMemory
from rgbd_tracking.perception.depth.mirrors import MirrorFilter
from rgbd_tracking.perception.depth.self_filter import SelfFilter
from rgbd_tracking.perception.depth.shapes import both
from rgbd_tracking.perception.fusion import BODY_WIDTH, CLEAR_RANGE

_POSTURE_PRIOR = np.array([-0.7, -0.1, -0.7, 0.0])
"""By posture: how much likelier a shape is a person in real rooms than in the synthetic ones."""
_ARRIVED = 1.9
"""For a shape that stands where an earlier view saw empty space."""
_UNMOVED = np.array([-1.5, 0.0, -1.5, 0.0])
"""By posture, for one that has always been there. People sit and lie still, but seldom stand so."""
_FAR = -0.7
"""For each metre beyond `CLEAR_RANGE`, unless it has arrived."""
_ATTACHED, _ARMS_LENGTH = -0.5, 0.85
"""For each unit by which a neighbour is likelier: this may be their arm, or what they carry."""
_OVERLAPPING = -3.5
"""For one that overlaps a likelier: people seldom stand so close, and a body is often split."""
_HALF_SEEN = -1.0
"""For one that has not arrived and has no head in the image, or is hidden and has not moved."""
_HEADROOM = 0.15
"""Metres above a shape that must be in the image to show that it ends there."""
_SURE, _TALKING = 5.0, 1.0
"""The log odds of someone whose stillness explains that of another within so many metres."""
_BY_VISIBILITY = (-1.0, 0.0, 0.2), (-3.0, -1.0, 0.0)
"""From visibility to log odds: for one whose trunk would be outside the image, or is hidden."""


class Scorer:
    """`memory` is the seconds for which earlier views count."""

    def __init__(self, memory: float) -> None:
        self._duration, self._mirrors = memory, MirrorFilter()
        self._memories: dict[str, CameraMemory] = {}
        self._self_filters: dict[str, SelfFilter] = defaultdict(SelfFilter)

    def score(self, stamp: float, found: Candidates) -> Candidates:
        """Without the unlikely ones, reflections and parts of the robot.

        The evidence is about shapes in a depth view, so other candidates keep their own scores.
        """
        if not (isinstance(found, ShapeCandidates) and (view := found.view)):
            return found
        visible = visibility((view,), found.positions, found.heights)
        evidence = found.postures @ _POSTURE_PRIOR
        evidence += _motion_evidence(found, visible, *self._changes(stamp, view, found))
        evidence += _neighbour_evidence(found, visible)
        human = found.human + evidence + np.interp(visible, *_BY_VISIBILITY)
        found = replace(found, log_odds=both(human, found.centred))
        kept = found.log_odds > MIN_LOG_ODDS
        kept[kept] = ~self._self_filters[view.camera].moves_with_camera(view, found.places[kept])
        found = found[kept]
        return found[~self._mirrors.reflections(found.surface, found)]

    def _changes(self, stamp: float, view: View, found: ShapeCandidates) -> np.ndarray:
        """(2, N): the shares of each shape that are new, and unchanged. It stores the view."""
        self._memories = {k: v for k, v in self._memories.items() if not v.expired(stamp)}
        shares, surface = np.zeros((len(found), 2)), found.surface
        if memory := self._memories.get(view.camera):
            shares = memory.compare(stamp, surface, found.places - surface.origin)
        if self._duration:
            self._memories[view.camera] = memory = memory or CameraMemory(self._duration)
            memory.remember(stamp, view)
        return shares.T


def _motion_evidence(
    found: ShapeCandidates, visible: np.ndarray, new: np.ndarray, unchanged: np.ndarray
) -> np.ndarray:
    """(N,) log odds for shapes that have arrived, and against doubtful ones that have not."""
    arrived = np.clip(2.5 * new - 0.25, 0, 1)
    hidden = (1.5 - 2 * visible).clip(0, 1) * np.minimum(4 * unchanged, 1)
    unmoved = found.postures @ _UNMOVED * np.minimum(1.5 * unchanged, 1)
    unmoved += _HALF_SEEN * np.maximum(_is_headless(found), hidden)
    unmoved *= ~_has_company(found, arrived)
    far = _FAR * (np.hypot(*(found.places - found.surface.origin).T) - CLEAR_RANGE).clip(0)
    return _ARRIVED * arrived + (unmoved + far) * (1 - arrived)


def _is_headless(found: ShapeCandidates) -> np.ndarray:
    """(N,) whether the top of each head would be outside the image."""
    above = np.column_stack([found.places - found.surface.origin, found.heights + _HEADROOM])
    return pixels_at(found.surface.projector, above)[0] < 0


def _has_company(found: Candidates, arrived: np.ndarray) -> np.ndarray:
    """(N,) whether each is beside someone sure who keeps still too, as those who talk do."""
    gaps = _gaps(found)[:, (found.log_odds > _SURE) & (arrived < 0.5)]
    return np.count_nonzero((gaps > BODY_WIDTH) & (gaps < _TALKING), axis=1) > 0


def _neighbour_evidence(found: Candidates, visible: np.ndarray) -> np.ndarray:
    """(N,) log odds against those that are within reach of someone much likelier."""
    gaps, margins = _gaps(found), found.log_odds - found.log_odds[:, None]
    within_reach = _ATTACHED * (margins - 1).clip(0, 6) * (gaps < _ARMS_LENGTH)
    # A half-hidden shape is doubtful because it is hidden, and not because it is a load.
    within_reach *= np.where(visible < 0, 1, (2.5 * visible - 1).clip(0, 1))[:, None]
    overlapping = _OVERLAPPING * (margins > 0) * ((BODY_WIDTH - gaps) / 0.15).clip(0, 1)
    return (within_reach + overlapping).min(axis=1, initial=0)


def _gaps(found: Candidates) -> np.ndarray:
    """(N, N) metres."""
    places = found.places @ (1, 1j)
    return np.abs(places[:, None] - places)
