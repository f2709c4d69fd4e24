"""The one person whom a robot follows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.tracks import Tracks

_MIN_PROBABILITY = 0.9
"""The probability from which someone can be chosen as the nearest."""


@dataclass(frozen=True)
class TargetPose:
    """Where the target was last tracked."""

    stamp: float
    position: np.ndarray
    heading: float


class Target:
    """Once chosen, the target never changes to another person, however long they are gone."""

    def __init__(self, person: int = 0) -> None:
        self.id = person
        """0 until the nearest has been chosen."""
        self.last: TargetPose | None = None
        self._detection: tuple[float, int] | None = None
        """The stamp and index of their last detection."""

    def add(
        self, people: PersonStates, robot: np.ndarray, window: Callable[[], Sequence[Tracks]]
    ) -> None:
        """Take the newest frame. `window` gives the frames that the tracker may still revise."""
        tracks = people.tracks
        if not self.id:
            gaps = np.linalg.norm(tracks.positions[:, :2] - robot[:2], axis=1)
            fit = np.flatnonzero(tracks.observed & (people.probabilities >= _MIN_PROBABILITY))
            self.id = int(tracks.ids[fit[gaps[fit].argmin()]]) if len(fit) else 0
        elif self._detection and self.id not in tracks.ids:
            self._follow_new_id(window(), *self._detection)
        for row in np.flatnonzero(tracks.ids == self.id):
            self.last = TargetPose(tracks.stamp, tracks.positions[row], float(people.headings[row]))
            if tracks.observed[row]:
                self._detection = tracks.stamp, int(tracks.detection_indices[row])

    def _follow_new_id(self, window: Sequence[Tracks], stamp: float, index: int) -> None:
        """A track that is re-identified as an earlier visitor takes their id in every frame."""
        frame = next((each for each in window if each.stamp == stamp), None)
        if frame is None:
            self._detection = None
        elif not any(self.id in each.ids for each in window):
            self.id = int(next(iter(frame.ids[frame.detection_indices == index]), self.id))
