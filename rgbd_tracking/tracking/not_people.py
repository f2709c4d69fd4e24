"""Drops the detections of objects that the user has marked as not people.

An object is known by its place and its height. A detection that fits both is still passed on if
it continues someone who walked there, as when they sit down on a chair that was marked.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.outlines import places_of
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.tracking.ignoring import IgnoringTracker
from rgbd_tracking.tracking.not_people_parameters import NotPeopleParameters
from rgbd_tracking.tracking.tracker import Tracker, Update

_PLACE_TOLERANCE, _HEIGHT_TOLERANCE = 0.4, 0.25
"""Metres by which a detection may differ from an object and still be taken for it."""
WALK = 0.7
"""Metres that a track must have moved to be no object."""
_STEP = 0.45
"""Metres from where someone was last seen to a detection that continues them."""
_PASSING_STEP, _PASSING_TIME = 1.2, 3.0
"""The same for someone who walked within so many seconds: they may have gone behind the object."""
_SPEED = 1.0
"""Metres a second by which steps and changes of height grow with the time between frames."""
_UNMATCHED = 1e6


@dataclass
class _LastSeen:
    """A track's last detection. Places are x + iy."""

    place: complex
    height: float
    walk_start: complex
    """Where it began, or last completed a `WALK`."""
    walked_at: float = -math.inf


class SuppressingTracker(IgnoringTracker):
    """Hides from `tracker` at most one detection for each object, and none that a person needs."""

    def __init__(
        self,
        tracker: Tracker,
        parameters: NotPeopleParameters,
        anchor_at: Callable[[float], Anchor],
    ) -> None:
        super().__init__(tracker, (), anchor_at)
        self._objects = [(complex(x, y), height) for x, y, height in parameters.rows()]
        self._tracks: dict[int, _LastSeen] = {}
        self._stamp = -math.inf

    def update(self, detections: Detections) -> Update:
        update = super().update(detections)
        if update.current is not None:
            self._observe(update.current, self._places(detections), detections.heights)
        return update

    def _outside(self, frame: Detections | Tracks) -> np.ndarray:
        """(N,) bool: which rows are kept. Tracks always are."""
        kept = np.ones(len(frame), bool)
        if isinstance(frame, Tracks) or not len(frame):
            return kept
        places, heights = self._places(frame), frame.heights
        for place, height in self._objects:
            offsets = (places - place) / _PLACE_TOLERANCE, (heights - height) / _HEIGHT_TOLERANCE
            misfits = np.abs(offsets)
            costs = np.where(kept & (misfits <= 1).all(axis=0), misfits.sum(axis=0), np.inf)
            if np.isfinite(costs.min()):
                kept[costs.argmin()] = False
        if self._tracks and not kept.all():
            kept[self._needed_by_people(frame.stamp, places, heights, kept)] = True
        return kept

    def _places(self, detections: Detections) -> np.ndarray:
        """(N,) complex, in the world."""
        anchor, points = self._anchor_at(detections.stamp), detections.positions
        return places_of(points if anchor is None else transform_points(anchor, points))

    def _observe(self, tracks: Tracks, places: np.ndarray, heights: np.ndarray) -> None:
        """`tracks` has indices into all of the frame's detections."""
        ids, before, self._stamp = tracks.ids.tolist(), self._tracks, tracks.stamp
        self._tracks = {each: before.pop(each) for each in ids if each in before}
        for person, index in zip(ids, tracks.detection_indices.tolist(), strict=True):
            if not 0 <= index < len(places):
                continue
            place, height = complex(places[index]), float(heights[index])
            # A track that is recognised as an earlier visitor's changes its id.
            renamed = (each for each in before.values() if abs(each.place - place) < _STEP)
            seen = self._tracks.get(person) or next(renamed, _LastSeen(place, height, place))
            if abs(place - seen.walk_start) > WALK:
                seen.walk_start, seen.walked_at = place, tracks.stamp
            self._tracks[person] = _LastSeen(place, height, seen.walk_start, seen.walked_at)

    def _needed_by_people(
        self, stamp: float, places: np.ndarray, heights: np.ndarray, kept: np.ndarray
    ) -> np.ndarray:
        """The indices of the detections that continue tracks, one for each track.

        A dropped one only continues someone who has walked, and whom no other detection does.
        """
        slack = _SPEED * min(abs(stamp - self._stamp), 1.0)
        costs = np.empty((len(self._tracks), len(places)))
        for row, seen in enumerate(self._tracks.values()):
            is_passing, gaps = stamp - seen.walked_at < _PASSING_TIME, np.abs(places - seen.place)
            reach = np.where(kept & is_passing, _PASSING_STEP, _STEP) + slack
            fits = (gaps <= reach) & (np.abs(heights - seen.height) <= _HEIGHT_TOLERANCE + slack)
            fits &= kept | math.isfinite(seen.walked_at)
            costs[row] = np.where(fits, gaps + ~kept * 2 * reach.max(), _UNMATCHED)
        rows, columns = linear_sum_assignment(costs)
        return columns[costs[rows, columns] < _UNMATCHED]
