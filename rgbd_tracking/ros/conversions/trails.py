"""Remembers the recent past that the `tracks` topic carries."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.data.tracks import Tracks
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
        self.frames: deque[Tracks] = deque()

    def extend(self, frames: Sequence[Tracks]) -> None:
        self.frames += frames
        while self.frames and not 0 <= self.frames[-1].stamp - self.frames[0].stamp < self.duration:
            self.frames.popleft()


def trails_of(frames: Sequence[Tracks], people: np.ndarray) -> dict[int, Trail]:
    """The path through `frames` of each of the ids `people`."""
    if not frames:
        return {}
    ids = np.concatenate([frame.ids for frame in frames])
    order = np.argsort(ids, kind="stable")
    stamps = np.repeat([frame.stamp for frame in frames], [len(frame) for frame in frames])[order]
    positions = np.concatenate([frame.positions for frame in frames])[order]
    observed = np.concatenate([frame.detection_indices for frame in frames])[order] >= 0
    spans = map(slice, *(np.searchsorted(ids[order], people, side) for side in ("left", "right")))
    return {
        person: Trail(stamps[span], positions[span], observed[span])
        for person, span in zip(people.tolist(), spans, strict=True)
    }
