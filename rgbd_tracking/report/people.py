"""Each person's totals and mean descriptor (§5.9)."""

import colorsys
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.colour_statistics import mean_colours
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.report.history import CORRECTED, OCCLUDED
from rgbd_tracking.report.packing import packed

_MAX_PEOPLE = 1000
_STRIDE = 0.2
"""Metres. Distance is added in steps of at least this, or noise would count as walking."""


@dataclass
class _Person:
    first: float
    last: float
    place: list[float]
    distance: float = 0.0
    frames: int = 0
    occluded: int = 0
    corrected: int = 0
    described: int = 0
    histograms: Any = 0.0
    points: Any = 0


class PersonSummaries:
    """Keeps the longest tracks, if there are too many to list."""

    def __init__(self) -> None:
        self._people: dict[int, _Person] = {}
        self._truncated = False

    def add(
        self, time: float, tracks: Tracks, flags: list[int], descriptors: Descriptors | None
    ) -> None:
        """Take a final frame, with its rows' flags and its detections' descriptors."""
        rows = tracks.ids.tolist(), tracks.positions.tolist(), tracks.detection_indices.tolist()
        for track_id, place, index, flag in zip(*rows, flags, strict=True):
            person = self._people.get(track_id) or _Person(time, time, place)
            self._people[track_id] = person
            if (step := math.dist(place, person.place)) > _STRIDE:
                person.distance += step if time - person.last < 2.0 else 0.0
                person.place = place
            person.last, person.frames = time, person.frames + 1
            person.occluded += bool(flag & OCCLUDED)
            person.corrected += bool(flag & CORRECTED)
            if descriptors is not None and 0 <= index < len(descriptors.histograms):
                person.described += 1
                person.histograms = person.histograms + descriptors.histograms[index]
                person.points = person.points + descriptors.point_counts[index]
        if len(self._people) > 2 * _MAX_PEOPLE + len(tracks):
            self._trim(tracks.ids.tolist())

    def data(self) -> dict[str, Any]:
        """For the page."""
        self._trim([])
        return {
            "list": [_entry(*item) for item in sorted(self._people.items())],
            "truncated": self._truncated,
            "blocks": [[name, block.start, block.stop] for name, block in layout.BLOCKS.items()],
        }

    def _trim(self, present: list[int]) -> None:
        ranked = sorted(self._people, key=lambda track_id: -self._people[track_id].frames)
        for track_id in set(ranked[_MAX_PEOPLE:]).difference(present):
            del self._people[track_id]
            self._truncated = True


def _entry(track_id: int, person: _Person) -> dict[str, Any]:
    names = "first", "last", "distance", "frames", "occluded", "corrected"
    entry = {"id": track_id, **{name: getattr(person, name) for name in names}}
    if np.any(person.points):
        shares = np.array(person.histograms)
        for block in layout.BLOCKS.values():
            shares[:, block] /= np.maximum(shares[:, block].sum(axis=1, keepdims=True), 1e-9)
        entry["histograms"] = packed((shares * 255).round(), "u1")
        entry["points"] = (person.points / person.described).round().tolist()
        entry["colours"] = [_css(*colour) for colour in mean_colours(shares).tolist()]
    return entry


def _css(log_value: float, x: float, y: float) -> str:
    hue = math.atan2(y, x) / (2 * math.pi) % 1
    value = layout.VALUE_OFFSET * math.expm1(log_value)
    rgb = colorsys.hsv_to_rgb(hue, min(math.hypot(x, y), 1.0), value)
    return f"rgb{tuple(round(channel) for channel in rgb)}"
