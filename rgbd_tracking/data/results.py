"""All that is known of a frame once it has been tracked. Positions are in the world."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import ZoneEvent, Zones


@dataclass(frozen=True)
class CurrentFrame:
    """The newest frame. What not every caller needs is worked out when it is first asked for.

    That has to be before the next frame is tracked.
    """

    tracks: Tracks
    local: Tracks
    """The same in the stages' frame."""
    people: Callable[[], PersonStates]
    groups: Callable[[], Groups]
    alerts: tuple[Alert, ...] = ()
    """Those that this frame has raised."""
    fallen: tuple[Alert, ...] = ()
    """The `fallen` alert of everyone who is still down."""


@dataclass(frozen=True)
class FinalFrame:
    """A frame that will not change again. `groups` is worked out as a `CurrentFrame`'s is."""

    tracks: Tracks
    local: Tracks
    groups: Callable[[], Groups]
    events: Sequence[ZoneEvent]
    """In order. Some may be of earlier frames: see `social.zones.ZoneCounter`."""
    zones: Zones


@dataclass(frozen=True)
class Results:
    """What one frame of detections has led to."""

    current: CurrentFrame | None
    """None if it came late."""
    final: tuple[FinalFrame, ...]
