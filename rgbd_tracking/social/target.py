"""The one person whom a robot follows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.tracks import Tracks

_SETTLING = 0.3
"""Seconds for which somebody must have been tracked before the nearest is chosen. Of those who
are there from the start, some are confirmed a few frames after the others."""
_APART = 0.5
"""Metres from which two tracks in one frame are two people, and not two parts of one."""
_RECENT = 1.0
"""Seconds for which the target's detections and the others' places are kept."""


@dataclass(frozen=True)
class TargetPose:
    """Where the target was last tracked."""

    stamp: float
    position: np.ndarray
    heading: float
    """NaN if they have not yet walked."""


class Target:
    """Once chosen, the target never changes to another person, however long they are gone.

    If the tracker gives their id to a neighbour, they count as not tracked until it is given back.
    """

    def __init__(self, person: int = 0) -> None:
        self.id = person
        """0 until the nearest has been chosen."""
        self.last: TargetPose | None = None
        self._detections: dict[float, int] = {}
        """The index of each of their last detections, by stamp."""
        self._others: dict[int, tuple[float, complex]] = {}
        """When and where each of the people around was last seen apart from the target."""
        self._place: complex | None = None
        """Of the target's id in the frame before, whoever had it."""
        self._has_slipped = False

    def add(
        self, people: PersonStates, robot: np.ndarray, window: Callable[[], Sequence[Tracks]]
    ) -> None:
        """Take the newest frame. `window` gives the frames that the tracker may still revise."""
        tracks = people.tracks
        ids, xy = tracks.ids.tolist(), tracks.positions[:, :2] @ (1, 1j)
        places: dict[int, complex] = dict(zip(ids, xy.tolist(), strict=True))
        seen = {person: places[person] for person in tracks.ids[tracks.observed].tolist()}
        self.id = self.id or _nearest(people, robot)
        if self._detections and not self._moves_smoothly(places.get(self.id)):
            self._follow_new_id(window())
        if (place := places.get(self.id)) is not None and not self._moves_smoothly(place):
            self._has_slipped = self._is_place_of_another(place, tracks.stamp, seen)
        self._place = place
        if place is not None and not self._has_slipped:
            self._note(people, ids.index(self.id))
        self._note_others(tracks.stamp, places, seen)

    def _moves_smoothly(self, place: complex | None) -> bool:
        return place is not None and self._place is not None and abs(place - self._place) < _APART

    def _is_place_of_another(self, place: complex, stamp: float, seen: dict[int, complex]) -> bool:
        """Whether somebody else has just been there, and is no longer seen near it."""
        if self.last is None or abs(place - complex(*self.last.position[:2])) < _APART:
            return False
        return any(
            abs(stamp - then) <= _RECENT
            and abs(place - there) < _APART
            and not (person in seen and abs(seen[person] - there) < 2 * _APART)
            for person, (then, there) in self._others.items()
        )

    def _follow_new_id(self, window: Sequence[Tracks]) -> None:
        """A track that is re-identified as an earlier visitor takes their id in every frame."""
        frames = [frame for frame in window if frame.stamp in self._detections]
        holders = Counter(
            person
            for frame in frames
            for person in frame.ids[frame.detection_indices == self._detections[frame.stamp]]
        )
        for person, count in holders.most_common(1):
            if count > len(frames) / 2 and person not in self._others:
                self.id = int(person)
        if not frames:
            self._detections = {}

    def _note(self, people: PersonStates, row: int) -> None:
        tracks, stamp = people.tracks, people.stamp
        self.last = TargetPose(stamp, tracks.positions[row], float(people.headings[row]))
        if tracks.observed[row]:
            recent = {t: each for t, each in self._detections.items() if 0 < stamp - t < _RECENT}
            self._detections = recent | {stamp: int(tracks.detection_indices[row])}

    def _note_others(
        self, stamp: float, places: dict[int, complex], seen: dict[int, complex]
    ) -> None:
        """Someone who is known to be another person stays so for as long as they are tracked."""
        others = self._others = {
            person: (then, there)
            for person, (then, there) in self._others.items()
            if person in places or abs(stamp - then) <= _RECENT
        }
        own = None if self._has_slipped else seen.get(self.id)
        for person, place in seen.items():
            if person in others or (own is not None and abs(place - own) >= _APART):
                others[person] = stamp, place


def _nearest(people: PersonStates, robot: np.ndarray) -> int:
    """The id of the nearest who is seen, or more likely there than not; 0 if it is too early."""
    tracks = people.tracks
    present = np.flatnonzero(tracks.observed | (people.probabilities > 0.5))
    if not len(present) or people.ages.max() < _SETTLING:
        return 0
    gaps = np.linalg.norm(tracks.positions[present, :2] - robot[:2], axis=1)
    return int(tracks.ids[present[gaps.argmin()]])
