"""Notices, for a fraction of a millisecond a frame, that a camera or its floor has moved."""

import math

import numpy as np

from rgbd_tracking.extrinsics.mounting.glance import area_under, glance, share_on
from rgbd_tracking.extrinsics.mounting.level import Level
from rgbd_tracking.extrinsics.mounting.sketch import Sketch

DEGREES, METRES = 2.0, 0.07
"""Smaller errors do no harm, and a depth camera's own are nearly as large."""
_PERIOD, _GLANCE_PERIOD = 0.09, 1.0
_OBVIOUS = 5.0
"""Degrees by which a floor that is lost may move without a second look."""
_FURTHEST_STEP = 0.35
"""Metres by which the height may change. A floor that is further off takes a survey."""
_PERSISTENT = 1.0
"""Seconds for which the view must have been another before a new survey is called for."""


class Watch:
    """Starts from a sketch in which `level` is known to be the floor, or else from the next one."""

    def __init__(self, sketch: Sketch | None = None, level: Level | None = None) -> None:
        self.had_floor = False
        """Whether the floor has been seen where it is taken to be."""
        self.is_disturbed = False
        """Whether something has changed that a glance cannot follow."""
        self._stamp = self._glanced = -math.inf
        self._odd_since: float | None = None
        self._share = self._beneath = 0.0
        self._suspect: Level | None = None
        self._reference: Sketch | None = None
        self._furthest = np.zeros(0)
        if sketch and level:
            self.look(sketch, level)

    def wants(self, stamp: float) -> bool:
        return abs(stamp - self._stamp) >= _PERIOD

    def look(self, sketch: Sketch, level: Level) -> Level | None:
        """Where the floor is now, if that is no longer `level`. `sketch` is coarse, in metres."""
        self._stamp, share = sketch.stamp, share_on(sketch, level)
        is_lost = share < 0.6 * self._share
        if not (is_lost or self._suspect or abs(sketch.stamp - self._glanced) >= _GLANCE_PERIOD):
            return None
        seen, self._glanced = glance(sketch, level, self._beneath), sketch.stamp
        suspect, self._suspect = self._suspect, None
        other = seen.other if seen.other and seen.other.differs(level, DEGREES, METRES) else None
        if other is None and seen.area > 0.5:
            self.had_floor, self._share, self._odd_since = True, share, None
            self._beneath = area_under(sketch, level)
            self._reference, self._furthest = sketch, sketch.depth
            return None
        self._share = 0.9 * self._share + 0.1 * share
        if other is None or abs(other.height - level.height) > _FURTHEST_STEP:
            self._note(sketch.stamp, is_odd=self._is_another_view(sketch) or seen.other_area > 3)
            return None
        is_knock = is_lost and other.differs(level, _OBVIOUS, math.inf)
        if is_knock or (suspect and not other.differs(suspect, DEGREES, METRES)):
            return other
        self._suspect = other
        return None

    def _note(self, stamp: float, *, is_odd: bool) -> None:
        since = stamp if self._odd_since is None else self._odd_since
        self._odd_since = since if is_odd else None
        self.is_disturbed = is_odd and abs(stamp - since) >= _PERSISTENT

    def _is_another_view(self, sketch: Sketch) -> bool:
        """People only hide the room. A camera that is said to be fixed can never see beyond it."""
        reference = self._reference
        if (
            reference is None
            or reference.lens != sketch.lens
            or np.abs(reference.pose - sketch.pose).max() > 0.01
        ):
            self._reference, self._furthest = sketch, sketch.depth
            return False
        both = (sketch.depth > 0) & (self._furthest > 0)
        ratios = sketch.depth[both] / self._furthest[both]
        changed, beyond = np.abs(ratios - 1) > 0.04, ratios > 1.04
        # The more has changed, the less need lie beyond: a camera turned to a ceiling shows little.
        if (
            len(ratios) > 50
            and changed.mean() > 0.5
            and beyond.mean() > 0.15 - 0.1 * changed.mean()
        ):
            return True
        self._furthest = np.maximum(self._furthest, sketch.depth)
        return False
