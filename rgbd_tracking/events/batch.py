"""What has happened since the last write, gathered in memory at little cost to a frame."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.zones import IGNORE, ZoneEvent
from rgbd_tracking.events.database import QUARTER
from rgbd_tracking.events.heat import CELL

VIEW = "view"
"""The kind of the zone that stands for all that the cameras see. Its name is empty."""


class ZoneKey(NamedTuple):
    """A line that is redrawn as a polygon is counted apart from the line."""

    name: str
    kind: str


WHOLE_VIEW = ZoneKey("", VIEW)


class Occupancy(NamedTuple):
    """The number of people in a polygon, or in view, has changed."""

    stamp: float
    zone: ZoneKey
    people: int


class Rename(NamedTuple):
    """A zone has a new name, and takes along all that it has counted."""

    old: str
    new: str


class Entry(NamedTuple):
    """Something to store or send, with its time of day."""

    time: float
    value: ZoneEvent | Alert | Occupancy | PersonStates
    interrupted: bool = False
    """For a `leave`: tracking ended or the zone changed, so the person may have stayed on."""


@dataclass(slots=True)
class Presence:
    """Of one zone in one quarter of an hour."""

    seconds: float = 0.0
    """For how long frames came."""
    person_seconds: float = 0.0
    peak: int = 0


@dataclass
class Batch:
    """Only `entries` grows with the number of frames."""

    entries: list[Entry | Rename] = field(default_factory=list)
    presence: dict[tuple[int, ZoneKey], Presence] = field(
        default_factory=lambda: defaultdict(Presence)
    )
    """By quarter and zone."""
    heat: dict[int, dict[tuple[int, int], float]] = field(default_factory=dict)
    """Seconds, by quarter and cell."""
    last: tuple[float, float] | None = None
    """The time and the stamp of the newest final frame."""

    def add_frame(self, time: float, seconds: float, frame: FinalFrame) -> None:
        """Count where people are in a frame that stands for so many `seconds`."""
        quarter, tracks = int(time // QUARTER), frame.tracks
        self.last = time, tracks.stamp
        self._add_presence(quarter, WHOLE_VIEW, seconds, len(tracks))
        for zone in frame.zones.zones:
            if zone.kind != IGNORE:
                self._add_presence(quarter, ZoneKey(zone.name, zone.kind), seconds, zone.occupancy)
        if len(tracks) and seconds:
            heat = self.heat.setdefault(quarter, defaultdict(float))
            for x, y, _ in tracks.positions.tolist():
                heat[int(x // CELL), int(y // CELL)] += seconds

    def add_rename(self, rename: Rename) -> None:
        """Presence is written after all the entries, so it must have the newest names."""
        self.entries.append(rename)
        for quarter, zone in [key for key in self.presence if key[1].name == rename.old]:
            old = self.presence.pop((quarter, zone))
            new = self.presence[quarter, ZoneKey(rename.new, zone.kind)]
            new.seconds += old.seconds
            new.person_seconds += old.person_seconds
            new.peak = max(new.peak, old.peak)

    def _add_presence(self, quarter: int, zone: ZoneKey, seconds: float, people: int) -> None:
        presence = self.presence[quarter, zone]
        presence.seconds += seconds
        presence.person_seconds += seconds * people
        presence.peak = max(presence.peak, people)
