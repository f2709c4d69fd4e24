"""The social stage: from tracks to people's states, groups, predictions, alerts and events."""

import itertools
import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import cache

from rgbd_tracking.base.time_jumps import TimeJumps
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.results import CurrentFrame, FinalFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.geometry.anchors import Anchor, moved_states, moved_tracks
from rgbd_tracking.social.alerts import FallDetector
from rgbd_tracking.social.groups import Grouper
from rgbd_tracking.social.parameters import AlertParameters, ZoneParameters
from rgbd_tracking.social.predictions.on_demand import OnDemandPredictor
from rgbd_tracking.social.state_estimator import PersonStateEstimator
from rgbd_tracking.social.zones import ZoneCounter


class SocialStage:
    """Takes tracks in the stages' frame, each with the anchor that leads to the world.

    `noise` is the detections' error in metres. `group_ids` gives each new group its id.
    """

    def __init__(
        self,
        zones: Mapping[str, ZoneParameters],
        noise: float,
        group_ids: Callable[[], int] | None = None,
        alerts: AlertParameters | None = None,
    ) -> None:
        self._falls = FallDetector((alerts or AlertParameters()).fall_delay)
        self.counter = ZoneCounter(zones)
        self._group_ids = group_ids or itertools.count(1).__next__
        self._states, self._grouper = PersonStateEstimator(noise), Grouper(self._group_ids)
        self._checkpoint = self._states, self._grouper
        self._predictor = OnDemandPredictor()
        self._jumps, self._last_final = TimeJumps(), -math.inf

    def add_current(self, local: Tracks, detections: Detections, anchor: Anchor) -> CurrentFrame:
        """Take the newest frame, with the detections that its indices are into."""
        self._follow_time(local.stamp)
        tracks, states = moved_tracks(local, anchor), self._states
        states.add(local, detections)
        self._grouper.add(tracks)
        people = cache(lambda: moved_states(states.of(local), anchor))
        groups = cache(self._grouper.deferred(tracks))
        predictions = self._predictor.add(local, detections.views, anchor)
        alerts = self._falls.add(local, detections, anchor)
        return CurrentFrame(tracks, local, people, groups, predictions, alerts, self._falls.fallen)

    def add_final(self, local: Tracks, anchor: Anchor) -> FinalFrame:
        tracks = moved_tracks(local, anchor)
        events = self.counter.end() if tracks.stamp < self._last_final else []
        self._last_final = tracks.stamp
        events += self.counter.add(tracks)
        groups = cache(self._grouper.deferred(tracks))
        return FinalFrame(tracks, local, groups, events, self.counter.zones())

    def flush(self, final: tuple[FinalFrame, ...]) -> tuple[FinalFrame, ...]:
        """End the input. The last of its `final` frames gains the events that were waiting.

        If there is no such frame, `counter.flush` gives them.
        """
        self.restart()
        if not final:
            return final
        events = [*final[-1].events, *self.counter.flush()]
        return *final[:-1], replace(final[-1], events=events, zones=self.counter.zones())

    def restart(self) -> None:
        """All tracks have ended, and time may start anywhere."""
        self._grouper = Grouper(self._group_ids)
        self._falls.restart()
        self._jumps.restart()

    def reconfigure(self, zones: Mapping[str, ZoneParameters], noise: float) -> list[ZoneEvent]:
        """Returns the events that the change causes."""
        self._states.noise = noise
        return self.counter.reshape(zones)

    def _follow_time(self, stamp: float) -> None:
        """A stray stamp in the future must not age everybody, nor part their groups."""
        if self._jumps.refutes_leap(stamp):
            self._states, self._grouper = self._checkpoint
        if self._jumps.is_back(stamp):
            self.restart()
        if self._jumps.is_leap(stamp):
            shared = {id(self._group_ids): self._group_ids}
            self._checkpoint = deepcopy((self._states, self._grouper), shared)
        self._jumps.advance(stamp)
