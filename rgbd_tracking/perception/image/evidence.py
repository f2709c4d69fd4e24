"""What an image model has found in one camera's images, and how much of that still holds."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.boxes import BoxFrustums
from rgbd_tracking.geometry.linking import link
from rgbd_tracking.geometry.projection import Projector, depth_tolerance, pixels_at
from rgbd_tracking.perception.lifting import Segment, SurfacePoints, segment_people

MAX_LATENESS = 30.0
"""Seconds for which views are kept for their boxes to come."""
MAX_VIEWS = 2000

_RECENT = 3
"""So many of the last boxed images count, so that one error of the model's changes little."""
_STILL_FOR = 0.5
"""Seconds. A shape that the model missed is only a thing if it has not moved for so long."""
_HIDDEN_FOR = 60.0
"""Seconds for which someone is remembered whom the images do not show."""
_SAME_PERSON = 0.35
_STEEPEST = 0.85
"""The sine of the steepest view at which a model can be trusted to know a person."""
_PLAIN, _PARTLY = 0.7, 0.5
"""The shares of a body that must be there: for a plain view, and for any."""
_LEFT = 0.35
"""Of the part of a body that is not hidden, the share that is gone once they have left."""
_MIN_POINTS = 6
_NEIGHBOURS = np.array([(1, 1), (2, 1), (0, 1), (1, 2), (1, 0)])
"""A pixel and the four beside it, in an image with a border of one."""


class DepthImage:
    """A camera's coarse view, to be compared with points that were seen at another time."""

    def __init__(self, view: View) -> None:
        self.view = view

    @cached_property
    def surface(self) -> SurfacePoints:
        return SurfacePoints.of_view(self.view)

    def body(self, place: np.ndarray, radius: float, height: float) -> np.ndarray:
        """(N, 3): the points in an upright cylinder."""
        x, y, z = self.surface.points.T
        inside = (x - place[0]) ** 2 + (y - place[1]) ** 2 < radius**2
        return self.surface.points[inside & (z < height + 0.1)]

    def compare(self, points: np.ndarray) -> tuple[float, float]:
        """The shares of (N, 3) points that are there, and that the camera sees through.

        The rest are hidden, out of view, or where nothing returned.
        """
        projector, padded = self._prepared
        rows, columns, depths = pixels_at(projector, points)
        measured = padded[rows + _NEIGHBOURS[:, :1], columns + _NEIGHBOURS[:, 1:]] * (rows >= 0)
        there = ((np.abs(measured - depths) < depth_tolerance(depths)) & (measured > 0)).any(axis=0)
        gone = ~there & (measured[0] > depths) & (rows >= 0)
        count = max(len(points), 1)
        return int(there.sum()) / count, int(gone.sum()) / count

    @cached_property
    def _prepared(self) -> tuple[Projector, np.ndarray]:
        return Projector.of(self.view), np.pad(self.view.depth * 1e-3, 1)


@dataclass
class _Person:
    segment: Segment
    last_boxed: float
    hits: int
    """One more for each image in which they are boxed, and one less for each in which they are
    missed. They count while it is above 0."""


@dataclass(frozen=True)
class BoxedFrame:
    """One image's boxes, with the depth of its own time."""

    stamp: float
    boxes: BoxFrustums
    depth: DepthImage
    segments: list[Segment]
    before: DepthImage | None
    """A little earlier, if the camera was running then."""


class CameraEvidence:
    """Boxes below `min_score` find nobody, but they keep a shape from counting as missed."""

    def __init__(self, min_score: float) -> None:
        self._min_score = min_score
        self._views: deque[tuple[float, View]] = deque(maxlen=MAX_VIEWS)
        self._boxed: deque[BoxedFrame] = deque(maxlen=_RECENT)
        self._people: list[_Person] = []

    def add_view(self, stamp: float, view: View) -> None:
        self.stamp, self.newest = stamp, DepthImage(view)
        self._views.append((stamp, view))
        while stamp - self._views[0][0] > MAX_LATENESS:
            self._views.popleft()

    def add_boxes(self, boxes: BoxDetections, within: float) -> BoxedFrame | None:
        """None if there is no view `within` so many seconds of them."""
        stamp, view = min(self._views, key=lambda pair: abs(pair[0] - boxes.stamp))
        if abs(stamp - boxes.stamp) > within:
            return None
        frustums, depth = BoxFrustums(boxes, view.pose), DepthImage(view)
        segments = segment_people(frustums, depth.surface, self._min_score)
        earlier = (old for then, old in reversed(self._views) if then <= stamp - _STILL_FOR)
        frame = BoxedFrame(stamp, frustums, depth, segments, next(map(DepthImage, earlier), None))
        self._boxed.append(frame)
        self._people = self._updated(frame)
        return frame

    def _updated(self, frame: BoxedFrame) -> list[_Person]:
        people = [_Person(each, frame.stamp, int(each.is_clear)) for each in frame.segments]
        places = np.reshape([each.position for each in frame.segments], (-1, 2))
        rows = link([old.segment.position for old in self._people], places, _SAME_PERSON)
        for old, row in zip(self._people, rows, strict=True):
            points = old.segment.points
            there, gone = frame.depth.compare(points)
            is_replaced = (np.hypot(*(places - old.segment.position).T) < _SAME_PERSON / 2).any()
            has_left = gone > _LEFT * max(there + gone, 0.5)
            if row >= 0:
                people[row].hits = min(old.hits + 1, 2)
            elif not (is_replaced or has_left) and frame.stamp - old.last_boxed < _HIDDEN_FOR:
                # Two people who are close often share one box.
                is_covered = old.hits > 1 and (frame.boxes.shares(points)[0] > 0.8).any()
                old.hits -= there >= _PLAIN and not is_covered
                people += [old] * (old.hits > 0)
        return people

    def people(self) -> list[Segment]:
        """Those whom the model found, and whose surface is still in sight where it was."""
        segments = (each.segment for each in self._people if each.hits)
        compared = ((segment, *self.newest.compare(segment.points)) for segment in segments)
        return [
            segment
            for segment, there, gone in compared
            if there >= _PARTLY and gone <= _LEFT * (there + gone)
        ]

    def misses(self, body: np.ndarray, place: np.ndarray) -> int:
        """How many images in a row had these (N, 3) points in plain view, and no box on them."""
        if len(body) < _MIN_POINTS:
            return 0
        count, ray = 0, body.mean(axis=0) - self.newest.view.pose[:3, 3]
        if -ray[2] > _STEEPEST * np.linalg.norm(ray):
            return 0
        for frame in reversed(self._boxed):
            if frame.depth.compare(body)[0] < _PLAIN:
                continue
            boxed, shown = frame.boxes.shares(body)
            for segment in frame.segments:
                if np.hypot(*(segment.position - place)) > 1.0:
                    boxed[segment.box] = 0
            if (boxed > 0.5).any():
                break
            is_old = self.stamp - frame.stamp >= _STILL_FOR
            is_still = is_old or (frame.before and frame.before.compare(body)[0] >= _PLAIN)
            count += bool(is_still and shown >= _PLAIN)
        return count
