"""What `live` and the tracker node share: ids, tables, the store of events and the page."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.results import FinalFrame, Results
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.events.dispatch import sends_events
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.io.records import Records
from rgbd_tracking.pipeline import TrackStep
from rgbd_tracking.web.page import LivePage

Listener = Callable[[Sequence[FinalFrame], Sequence[ZoneEvent]], None]


class LiveSession:
    """A `track` step that continues the last run's ids, and all that keeps its results.

    The caller runs `track` on each frame and gives the results to `add`. Only one thread at a
    time may use it.

    `source` names the input on the page. `id_file` holds the last id whatever node.out is, and
    without node.out the store is kept beside it. `listener` gets the final frames and the events
    that arise between frames: from a change of parameters, a reset or the end.
    """

    def __init__(
        self,
        config: Config,
        source: str,
        anchor_at: Callable[[float], Anchor],
        id_file: Path | None = None,
        listener: Listener = lambda final, events: None,
    ) -> None:
        self.config, self._listener = config, listener
        self.page: LivePage | None = None
        self._log: EventLog | None = None
        with ExitStack() as stack:
            self._records = records = stack.enter_context(closing(Records(config, id_file)))
            if config.web.enabled or sends_events(config):
                folder = Path(config.node.out).expanduser()
                if id_file and not config.node.out:
                    folder = id_file.with_suffix("")
                self._log = log = stack.enter_context(closing(EventLog(folder, config)))
                if config.web.enabled:
                    self.page = stack.enter_context(closing(LivePage(config, folder, log, source)))
            ids = records.ids.take if records.ids else None
            self.track = TrackStep(config, anchor_at, ids, records.group_ids.take)
            self._stack = stack.pop_all()

    def add(self, results: Results) -> None:
        """Keep what one frame has led to."""
        self._records.tables.add_results(results)
        if self._log:
            self._log.add(results)

    def take_edits(self, reconfigure: Callable[[Config], object]) -> None:
        """Apply the page's edits by a function that calls `self.reconfigure`.

        Call this between frames, and before the first for the edits that were saved.
        """
        for edit in self.page.editor.take() if self.page else ():
            if edit.renamed:
                self._rename_zone(*edit.renamed)
            reconfigure(replace(self.config, **edit.fields))

    def reconfigure(self, config: Config) -> bool:
        """Take up new parameters, and return whether they needed a new tracker."""
        final = self.track.replace_tracker(config)
        self._add_between_frames(final or (), ())
        events = self.track.social.reconfigure(config.zones, config.tracker.position_noise)
        self._add_between_frames((), events)
        self._records.split_by(config.node)
        self.config = config
        return final is not None

    def end_tracks(self, *, empty_zones: bool = True) -> None:
        """With `empty_zones`, whoever is in a polygon leaves it."""
        final, counter = self.track.flush(), self.track.social.counter
        self._add_between_frames(final, counter.end() if empty_zones else counter.flush())

    def problems(self) -> list[str]:
        """What now keeps results from being stored or sent."""
        return self._records.problems() + (self._log.problems() if self._log else [])

    def warnings(self) -> list[str]:
        """About the files, each to be said once."""
        return self._records.warnings()

    def figures(self) -> dict[str, object]:
        """Counts for /diagnostics, by name."""
        return self._records.figures() | (self._log.figures() if self._log else {})

    def close(self) -> None:
        """End all tracks. As in `rgbd-tracking track`, a replay leaves people in their zones."""
        with self._stack:
            self.end_tracks(empty_zones=not self.config.replay.input)

    def _add_between_frames(self, final: Sequence[FinalFrame], events: Sequence[ZoneEvent]) -> None:
        self.add(Results(None, tuple(final)))
        self._records.tables.add_events(events)
        if self._log:
            self._log.add_events(events, self.track.social.counter.zones())
        self._listener(final, events)

    def _rename_zone(self, old: str, new: str) -> None:
        """Visits go on in the store. Tables cannot be rewritten, so there they begin again."""
        events = self.track.social.counter.rename(old, new)
        self._records.tables.add_events(events)
        if self._log:
            self._log.rename_zone(old, new)
        self._listener((), events)
