"""All that is known of a frame once it has been tracked. Positions are in the world."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import ZoneEvent, Zones


@dataclass(frozen=True)
class CurrentFrame:
    """The newest frame. What not every caller needs is worked out when it is first asked for.

    `people` has to be called before the next frame is tracked, as `Pipeline` does.
    """

    tracks: Tracks
    local: Tracks
    """The same in the stages' frame."""
    people: Callable[[], PersonStates]
    groups: Callable[[], Groups]
    predictions: Callable[[], Predictions]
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
    """What one frame of detections, or the end of the input, has led to."""

    current: CurrentFrame | None
    """None if it came late or the cameras were blind, and at the end of the input."""
    final: tuple[FinalFrame, ...]
    last_events: Sequence[ZoneEvent] = ()
    """Those that the end of the input has made certain, if it ends no frame that can hold them."""

    @property
    def events(self) -> tuple[ZoneEvent, ...]:
        """All the zones' events, in order."""
        return *(event for frame in self.final for event in frame.events), *self.last_events

    @property
    def alerts(self) -> tuple[Alert, ...]:
        return self.current.alerts if self.current else ()
