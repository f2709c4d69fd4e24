"""Remembers the recent past that the `tracks` topic carries."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.ros.conversions.values import Trail

_WALKING = 0.25
"""Metres a second. Below this, the direction of velocity is mostly noise."""


class Headings:
    """The way that each person last walked."""

    def __init__(self) -> None:
        self._headings: dict[int, float] = {}

    def of(self, tracks: Tracks) -> np.ndarray:
        """(N,) radians, for the next frame of a series."""
        self._headings = {
            person: math.atan2(y, x)
            if math.hypot(x, y) > _WALKING
            else self._headings.get(person, 0.0)
            for person, (x, y, _) in zip(
                tracks.ids.tolist(), tracks.velocities.tolist(), strict=True
            )
        }
        return np.array(list(self._headings.values()))


class FinalPast:
    """The last `duration` seconds of final frames."""

    def __init__(self, duration: float) -> None:
        self.duration = duration
        self._frames: deque[Tracks] = deque()
        self._unlisted = 0
        """How many of the newest frames are not yet in the table."""
        self._table = Footprints.of(())

    def extend(self, frames: Sequence[Tracks]) -> None:
        kept = self._frames
        kept += frames
        self._unlisted += len(frames)
        while kept and not 0 <= kept[-1].stamp - kept[0].stamp < self.duration:
            kept.popleft()

    def until(self, stamp: float) -> Footprints:
        frames = self._frames
        if self._unlisted >= len(frames):
            self._table = Footprints.of(frames)
        elif self._unlisted:
            new = Footprints.of([frames[index] for index in range(-self._unlisted, 0)])
            stamps, last = self._table.stamps, frames[-self._unlisted - 1].stamp
            old = self._table.rows((stamps >= frames[0].stamp) & (stamps <= last))
            self._table = Footprints(*map(np.concatenate, zip(old, new, strict=True)))
        self._unlisted = 0
        return self._table.rows(self._table.stamps <= stamp)


def trails_of(footprints: Footprints, people: np.ndarray, anchor: Anchor) -> dict[int, Trail]:
    """The path of each of the ids `people`, moved by `anchor`."""
    stamps, ids, positions, observed = footprints.rows(np.argsort(footprints.ids, kind="stable"))
    positions = positions if anchor is None else transform_points(anchor, positions)
    spans = map(slice, *(np.searchsorted(ids, people, side).tolist() for side in ("left", "right")))
    return {
        person: Trail(stamps[span], positions[span], observed[span])
        for person, span in zip(people.tolist(), spans, strict=True)
    }
