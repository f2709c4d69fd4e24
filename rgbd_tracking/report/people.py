"""Each person's totals, absences, postures and mean descriptor (§5.9)."""

import colorsys
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.colour_statistics import mean_colours
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.report.history import CORRECTED, OCCLUDED
from rgbd_tracking.report.packing import packed

_MAX_PEOPLE = 1000
_MAX_ABSENCES = 50
"""Listed for one person. The rest are only counted."""
_STRIDE = 0.2
"""Metres. Distance is added in steps of at least this, or noise would count as walking."""
_LONGEST_STEP = 2.0
"""Seconds between frames, beyond which the recording has a gap."""


@dataclass
class _Person:
    first: float
    last: float
    place: list[float]
    distance: float = 0.0
    frames: int = 0
    occluded: int = 0
    corrected: int = 0
    shape: Any = 0.0
    """x and y in the world, and height, summed over the frames."""
    returns: int = 0
    absent: float = 0.0
    absences: list[tuple[float, float]] = field(default_factory=list)
    """The last time before each, and the first after."""
    postures: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    posture: str = UNKNOWN
    """The last that was known."""
    changes: int = 0
    described: int = 0
    histograms: Any = 0.0
    points: Any = 0

    def move(self, time: float, place: list[float], was_present: bool) -> None:
        if self.frames and not was_present:
            self.returns, self.absent = self.returns + 1, self.absent + time - self.last
            if len(self.absences) < _MAX_ABSENCES:
                self.absences.append((self.last, time))
            self.place = place
        elif (step := math.dist(place, self.place)) > _STRIDE:
            self.distance, self.place = self.distance + step, place
        self.last, self.frames = time, self.frames + 1

    def hold(self, posture: str, seconds: float) -> None:
        self.postures[posture] += seconds
        if posture != UNKNOWN:
            self.changes += self.posture not in (posture, UNKNOWN)
            self.posture = posture


class PersonSummaries:
    """Of the final tracks. Keeps the longest, if there are too many to list."""

    def __init__(self) -> None:
        self._people: dict[int, _Person] = {}
        self._truncated = False
        self._time = 0.0
        self._present: set[int] = set()

    def add(
        self,
        time: float,
        frame: FinalFrame,
        flags: list[int],
        descriptors: Descriptors | None,
        online: PersonStates | None,
    ) -> None:
        """Take a frame, its rows' flags, its detections' descriptors and what was published."""
        tracks, ids, elapsed = frame.local, frame.local.ids.tolist(), time - self._time
        before = self._present if elapsed <= _LONGEST_STEP else set()
        shapes = np.column_stack([frame.tracks.positions[:, :2], tracks.heights])
        rows = ids, tracks.positions.tolist(), tracks.detection_indices.tolist(), flags, shapes
        for track_id, place, index, flag, shape, posture in zip(
            *rows, _postures(tracks, online), strict=True
        ):
            person = self._people.get(track_id) or _Person(time, time, place)
            self._people[track_id] = person
            person.move(time, place, track_id in self._present)
            person.hold(posture, elapsed if track_id in before else 0.0)
            person.shape = person.shape + shape
            person.occluded += bool(flag & OCCLUDED)
            person.corrected += bool(flag & CORRECTED)
            if descriptors is not None and 0 <= index < len(descriptors.histograms):
                person.described += 1
                person.histograms = person.histograms + descriptors.histograms[index]
                person.points = person.points + descriptors.point_counts[index]
        self._time, self._present = time, set(ids)
        if len(self._people) > 2 * _MAX_PEOPLE + len(tracks):
            self._trim(ids)

    def data(self) -> dict[str, Any]:
        """For the page."""
        self._trim([])
        return {
            "list": [_entry(*item) for item in sorted(self._people.items())],
            "postures": [*POSTURES, UNKNOWN],
            "truncated": self._truncated,
            "blocks": [[name, block.start, block.stop] for name, block in layout.BLOCKS.items()],
        }

    def _trim(self, present: list[int]) -> None:
        ranked = sorted(self._people, key=lambda track_id: -self._people[track_id].frames)
        for track_id in set(ranked[_MAX_PEOPLE:]).difference(present):
            del self._people[track_id]
            self._truncated = True


def _postures(final: Tracks, online: PersonStates | None) -> list[str]:
    """Those that were published. They go with a detection, whose id the window may have changed."""
    if online is None:
        return [UNKNOWN] * len(final)
    by_id = dict(zip(online.tracks.ids.tolist(), online.postures, strict=True))
    by_detection = dict(zip(online.tracks.detection_indices.tolist(), online.postures, strict=True))
    by_detection.pop(-1, None)
    rows = zip(final.ids.tolist(), final.detection_indices.tolist(), strict=True)
    return [by_detection.get(index) or by_id.get(person, UNKNOWN) for person, index in rows]


def _entry(track_id: int, person: _Person) -> dict[str, Any]:
    names = (
        *("first", "last", "distance", "frames", "occluded", "corrected"),
        *("returns", "absent", "absences", "postures", "posture", "changes"),
    )
    entry = {"id": track_id, **{name: getattr(person, name) for name in names}}
    entry["object"] = (person.shape / person.frames).round(2).tolist()
    return entry | (_descriptor(person) if np.any(person.points) else {})


def _descriptor(person: _Person) -> dict[str, Any]:
    shares = np.array(person.histograms)
    for block in layout.BLOCKS.values():
        shares[:, block] /= np.maximum(shares[:, block].sum(axis=1, keepdims=True), 1e-9)
    entry: dict[str, Any] = {
        "histograms": packed((shares * 255).round(), "u1"),
        "points": (person.points / person.described).round().tolist(),
        "blocks": [name for name, block in layout.BLOCKS.items() if shares[:, block].any()],
    }
    if shares[:, layout.VALUE].any():
        entry["colours"] = [_css(*colour) for colour in mean_colours(shares).tolist()]
    return entry


def _css(log_value: float, x: float, y: float) -> str:
    hue = math.atan2(y, x) / (2 * math.pi) % 1
    value = layout.VALUE_OFFSET * math.expm1(log_value)
    rgb = colorsys.hsv_to_rgb(hue, min(math.hypot(x, y), 1.0), value)
    return f"rgb{tuple(round(channel) for channel in rgb)}"
