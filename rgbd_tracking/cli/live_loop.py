"""The loop of `live`: captures in; tables, events and the page out."""

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import readable
from rgbd_tracking.cli.live_source import LiveSource
from rgbd_tracking.compiling import helped
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.results import CurrentFrame, FinalFrame
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.io.records import Records
from rgbd_tracking.pipeline import LivePipeline, Step
from rgbd_tracking.social.target import Target
from rgbd_tracking.web.page import LivePage
from rgbd_tracking.web.pictures import JpegPicture, encode_picture
from rgbd_tracking.web.snapshot import Snapshot

_HEALTH_PERIOD = 1.0
_DROP_SHOWN_FOR = 10.0
"""Seconds for which a dropped frame stays among the problems."""


class LiveLoop:
    """Keeps its files in `config.node.out`, and serves the page until it is closed."""

    def __init__(self, source: LiveSource, config: Config) -> None:
        self._source, self._config = source, config
        out = Path(config.node.out).expanduser()
        with ExitStack() as stack:
            self._records = records = stack.enter_context(closing(Records(config)))
            self._events = stack.enter_context(closing(EventLog(out, config)))
            page = LivePage(config, out, self._events.history, source.title)
            self.page = stack.enter_context(closing(page))
            self._config = page.editor.applied_to(config)
            assert records.ids is not None
            self._pipeline = LivePipeline(self._config, records.ids.take, records.group_ids.take)
            stack.callback(self._end_tracks)
            self._stack = stack.pop_all()
        self._target = _target_of(config)
        self._dropped, self._last_drop = 0, (-_DROP_SHOWN_FOR, "")
        self._said: set[str] = set()
        self._blindness: dict[str, str] = {}
        """By camera: why it is blind, or nothing."""
        self._lock = threading.Lock()
        """Held by whichever thread uses the pipeline."""

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set. The page outlasts a recording, for its counts to be looked at."""
        supervisor = threading.Thread(target=self._supervise, args=(stop,), name="supervisor")
        supervisor.start()
        try:
            with helped(lambda _: None):
                for capture in self._source:
                    with self._lock:
                        self._take_edits()
                        self._track(capture)
            if not stop.is_set():
                self._end_recording()
                stop.wait()
        finally:
            stop.set()
            supervisor.join()

    def close(self) -> None:
        self._stack.close()

    def _supervise(self, stop: threading.Event) -> None:
        """Does what cannot wait for the next frame, as a camera may be away."""
        try:
            while not stop.wait(_HEALTH_PERIOD):
                with self._lock:
                    self._take_edits()
                    self._report_health()
        finally:
            stop.set()
            self._source.close()

    def _end_recording(self) -> None:
        with self._lock:
            self._end_tracks()
            self._report_health()
        self._events.flush()
        self.page.feed.has_ended = True
        print("The recording has ended. The page stays until Ctrl-C.", flush=True)

    def _track(self, capture: Capture) -> None:
        try:
            step = self._pipeline.process(capture)
        except Exception as error:  # As in a node, one frame never ends the run.
            reason = error if isinstance(error, InputError) else f"internal error: {error!r}"
            self._dropped += 1
            self._last_drop = time.monotonic(), f"a frame was dropped: {reason}"
            return
        self._blindness |= {frame.camera: "" for frame in capture.frames}
        self._blindness |= {fault.camera: fault.problem for fault in capture.faults}
        results = step._results
        if results.current:
            self._records.tables.add_current(results.current)
        for frame in results.final:
            self._records.tables.add_final(frame)
        self._events.add(results)
        if results.current:
            self.page.feed.publish(self._snapshot(step, results.current))

    def _snapshot(self, step: Step, current: CurrentFrame) -> Snapshot:
        frames, size = step.capture.frames, self._config.display.image_size

        def picture_of(camera: str) -> JpegPicture | None:
            return next((encode_picture(f, size) for f in frames if f.camera == camera), None)

        if self._target:
            robot = frames[0].pose[:3, 3] if frames else np.zeros(3)
            self._target.add(current.people(), robot, self._pipeline.tracker.revisable)
        followed, found = self._target.id if self._target else 0, (step.grounded or step).detections
        return Snapshot(current.people(), found, step.anchor, current.fallen, followed, picture_of)

    def _take_edits(self) -> None:
        if (config := self.page.editor.applied_to(self._config)) is self._config:
            return
        track = self._pipeline.track
        self._write_final(track.replace_tracker(config) or ())
        self._write_events(track.social.reconfigure(config.zones, config.tracker.position_noise))
        if config.outputs is not self._config.outputs:
            self._target = _target_of(config)
        self._config = config

    def _end_tracks(self) -> None:
        self._write_final(self._pipeline.track.flush())
        self._write_events(self._pipeline.track.social.counter.end())

    def _write_final(self, frames: Sequence[FinalFrame]) -> None:
        for frame in frames:
            self._records.tables.add_final(frame)
        self._events.add_final(frames)

    def _write_events(self, events: Sequence[ZoneEvent]) -> None:
        """Those that no frame has caused."""
        self._records.tables.add_events(events)
        self._events.add_events(events, self._pipeline.track.social.counter.zones())

    def _report_health(self) -> None:
        """To the page, and whatever is new to the terminal."""
        problems = self._source.problems() + self._records.problems() + self._events.problems()
        problems += [text for text in self._blindness.values() if text and text not in problems]
        self.page.feed.has_blind_camera = any(self._blindness.values())
        when, reason = self._last_drop
        if time.monotonic() - when < _DROP_SHOWN_FOR:
            problems.append(reason)
        warnings = [
            *self._source.recording.warnings,
            *self._pipeline.warnings(),
            *self._records.warnings(),
        ]
        dropped = [f"frames dropped as unusable: {self._dropped}"] if self._dropped else []
        self.page.feed.problems = [readable(text) for text in problems]
        self.page.feed.notes = [readable(text) for text in warnings] + dropped
        # Without its numbers, or a count that grows would be said again each second.
        texts = {"".join(filter(str.isalpha, text)): text for text in problems + warnings}
        for key, text in texts.items():
            if key not in self._said:
                print(f"rgbd-tracking: warning: {readable(text)}", file=sys.stderr, flush=True)
        self._said = set(texts)


def _target_of(config: Config) -> Target | None:
    return Target(config.outputs.follow_id) if config.outputs.follow else None
