"""Keeps any tracker out of the polygons that are to be ignored."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.outlines import Outline, places_of
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.tracking.rows import select_rows
from rgbd_tracking.tracking.tracker import SAME_STAMP, Tracker, Update

_MEMORY = 2000
"""How many frames' masks are kept: more than any tracker's window holds."""


class IgnoringTracker(Tracker):
    """Hides the detections there from `tracker`, and its tracks while they pass through.

    The tracks' indices are still into all of a frame's detections.
    """

    def __init__(
        self, tracker: Tracker, polygons: Sequence[Outline], anchor_at: Callable[[float], Anchor]
    ) -> None:
        """`anchor_at` leads from the detections' frame to the polygons', at a stamp."""
        super().__init__()
        self.counters = tracker.counters
        self._tracker, self._polygons, self._anchor_at = tracker, polygons, anchor_at
        self._kept: dict[int, np.ndarray] = {}
        """For each frame that is not yet final, which of its detections were passed on."""

    def update(self, detections: Detections) -> Update:
        kept, descriptors = self._outside(detections), detections.descriptors
        outside = select_rows(detections, kept)
        outside = replace(outside, descriptors=descriptors and select_rows(descriptors, kept))
        update = self._tracker.update(outside)
        key = _key(detections.stamp)
        earlier = self._kept.get(key) if update.current is None else None
        self._kept[key] = kept if earlier is None else np.append(earlier, kept)
        if len(self._kept) > _MEMORY:
            del self._kept[next(iter(self._kept))]
        if ignored := int((~kept).sum()):
            self.counters["detections_ignored"] += ignored
        current = None if update.current is None else self._shown(update.current)
        final = tuple(map(self._shown, update.final))
        for frame in final:
            self._kept.pop(_key(frame.stamp), None)
        return Update(current, final)

    def flush(self) -> tuple[Tracks, ...]:
        final = tuple(map(self._shown, self._tracker.flush()))
        self._kept.clear()
        return final

    def revisable(self) -> tuple[Tracks, ...]:
        return tuple(map(self._shown, self._tracker.revisable()))

    def warm_up(self) -> None:
        self._tracker.warm_up()

    def _outside(self, frame: Detections | Tracks) -> np.ndarray:
        anchor, points = self._anchor_at(frame.stamp), frame.positions
        places = places_of(points if anchor is None else transform_points(anchor, points))
        return ~np.any([polygon.holds(places) for polygon in self._polygons], axis=0)

    def _shown(self, tracks: Tracks) -> Tracks:
        if (kept := self._kept.get(_key(tracks.stamp))) is not None:
            sources = np.append(np.flatnonzero(kept), -1)
            indices = sources[np.minimum(tracks.detection_indices, len(sources) - 1)]
            tracks = replace(tracks, detection_indices=indices)
        return select_rows(tracks, self._outside(tracks))


def _key(stamp: float) -> int:
    return round(stamp / SAME_STAMP)
