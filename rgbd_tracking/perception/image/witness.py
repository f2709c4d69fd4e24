"""What the model has said of one camera's pictures, and how much of that still holds."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.view import View
from rgbd_tracking.perception.image.depth import Depth
from rgbd_tracking.perception.image.figures import Segment, find_figures
from rgbd_tracking.perception.image.matching import match
from rgbd_tracking.perception.image.picture import BoxesInDepth

MAX_LATENESS = 30.0
"""Seconds for which views are kept for an answer to come."""

_LOOKS = 3
"""So many of the last answers count, so that one slip of the model's changes little."""
MAX_VIEWS = 2000
_STILL_FOR = 0.5
"""Seconds. A shape that the model passed over is only a thing if it has not moved for so long."""
_HIDDEN_FOR = 60.0
"""Seconds for which someone is remembered whom the looks do not show."""
_SAME_PERSON = 0.35
_STEEPEST = 0.85
"""The sine of the steepest view at which a model can be trusted to know a person."""
_PLAIN, _GLIMPSE, _LEFT = 0.7, 0.5, 0.35
"""Shares of a body: there, for a plain view and for any; and of what is seen, gone."""
_MIN_POINTS = 6


@dataclass
class _Person:
    figure: Segment
    found: float
    """When the model last did."""
    credit: int
    """One more for each look that finds them, and one less for each that does not. They count
    while it is above 0."""


@dataclass(frozen=True)
class Look:
    stamp: float
    """Of the depth."""
    picture: BoxesInDepth
    figures: list[Segment]
    before: Depth | None
    """A little earlier, if the camera was running then."""


class CameraEvidence:
    def __init__(self, min_score: float) -> None:
        self._min_score = min_score
        self._views: deque[tuple[float, View]] = deque(maxlen=MAX_VIEWS)
        self._looks: deque[Look] = deque(maxlen=_LOOKS)
        self._people: list[_Person] = []

    @property
    def stamp(self) -> float:
        """Of the last view."""
        return self._views[-1][0]

    def see(self, stamp: float, view: View) -> None:
        self._views.append((stamp, view))
        while stamp - self._views[0][0] > MAX_LATENESS:
            self._views.popleft()

    def hear(self, answer: BoxDetections, within: float) -> Look | None:
        """Take an answer. None if there is no view `within` so many seconds of it."""
        stamp, view = min(self._views, key=lambda pair: abs(pair[0] - answer.stamp))
        if abs(stamp - answer.stamp) > within:
            return None
        picture = BoxesInDepth(answer, Depth(view))
        figures = find_figures(picture, self._min_score)
        earlier = (Depth(old) for then, old in reversed(self._views) if then <= stamp - _STILL_FOR)
        self._looks.append(Look(stamp, picture, figures, next(earlier, None)))
        self._people = self._updated(self._looks[-1])
        return self._looks[-1]

    def _updated(self, look: Look) -> list[_Person]:
        people = [_Person(each, look.stamp, int(each.is_clear)) for each in look.figures]
        places = np.reshape([each.position for each in look.figures], (-1, 2))
        rows = match([old.figure.position for old in self._people], places, _SAME_PERSON)
        for old, row in zip(self._people, rows, strict=True):
            points = old.figure.points
            there, gone = look.picture.depth.compare(points)
            is_replaced = (np.hypot(*(places - old.figure.position).T) < _SAME_PERSON / 2).any()
            has_left = gone > _LEFT * max(there + gone, 0.5)
            if row >= 0:
                people[row].credit = min(old.credit + 1, 2)
            elif not (is_replaced or has_left) and look.stamp - old.found < _HIDDEN_FOR:
                # Two people who are close often share one box.
                is_covered = old.credit > 1 and (look.picture.framed(points)[0] > 0.8).any()
                old.credit -= there >= _PLAIN and not is_covered
                people += [old] * (old.credit > 0)
        return people

    def people(self, depth: Depth) -> list[Segment]:
        """Those whom the model found, and whose surface is still in sight where it was."""
        figures = (each.figure for each in self._people if each.credit)
        compared = ((figure, *depth.compare(figure.points)) for figure in figures)
        return [
            figure
            for figure, there, gone in compared
            if there >= _GLIMPSE and gone <= _LEFT * (there + gone)
        ]

    def denials(self, body: np.ndarray, position: np.ndarray) -> int:
        """How many looks in a row have had these (N, 3) points in plain view, and seen nobody."""
        count = 0
        sight = body.mean(axis=0) - self._views[-1][1].pose[:3, 3] if len(body) else np.ones(3)
        if len(body) < _MIN_POINTS or -sight[2] > _STEEPEST * np.linalg.norm(sight):
            return 0
        for look in reversed(self._looks):
            picture = look.picture
            if picture.depth.compare(body)[0] < _PLAIN:
                continue
            boxed, shown = picture.framed(body)
            for figure in look.figures:
                if np.hypot(*(figure.position - position[:2])) > 1.0:
                    boxed[figure.box] = 0
            if (boxed > 0.5).any():
                break
            is_old = self.stamp - look.stamp >= _STILL_FOR
            is_still = is_old or (look.before and look.before.compare(body)[0] >= _PLAIN)
            count += bool(is_still and shown >= _PLAIN)
        return count
