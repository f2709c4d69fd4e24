"""The loop of `live`: captures in; tables, events and the page out."""

import sys
import threading
import time
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import readable
from rgbd_tracking.cli.live_source import LiveSource
from rgbd_tracking.compiling import helped
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.results import CurrentFrame
from rgbd_tracking.geometry.anchors import Anchors
from rgbd_tracking.pipeline import LivePipeline, Step
from rgbd_tracking.session import LiveSession
from rgbd_tracking.social.target import Target
from rgbd_tracking.web.pictures import JpegPicture, encode_picture
from rgbd_tracking.web.snapshot import Snapshot

_HEALTH_PERIOD = 1.0
_DROP_SHOWN_FOR = 10.0
"""Seconds for which a dropped frame stays among the problems."""


class LiveLoop:
    """Keeps its files in `config.node.out`, and serves the page until it is closed."""

    def __init__(self, source: LiveSource, config: Config) -> None:
        config = replace(config, web=replace(config.web, enabled=True))
        self._source, anchors = source, Anchors[np.ndarray]()
        self._session = LiveSession(config, source.title, anchors.at)
        try:
            self._pipeline = LivePipeline(config, self._session.track, anchors)
        except InputError:
            self._session.close()
            raise
        assert self._session.page is not None
        self.page = self._session.page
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
                        self._session.take_edits(self._reconfigure)
                        self._track(capture)
            if not stop.is_set():
                self._end_recording()
                stop.wait()
        finally:
            stop.set()
            supervisor.join()

    def close(self) -> None:
        self._session.close()

    def _supervise(self, stop: threading.Event) -> None:
        """Does what cannot wait for the next frame, as a camera may be away."""
        try:
            while not stop.wait(_HEALTH_PERIOD):
                with self._lock:
                    self._session.take_edits(self._reconfigure)
                    self._report_health()
        finally:
            stop.set()
            self._source.close()

    def _end_recording(self) -> None:
        with self._lock:
            self._session.end_tracks()
            self._report_health()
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
        self._session.add(results := step.results)
        if results.current:
            self.page.feed.publish(self._snapshot(step, results.current))

    def _snapshot(self, step: Step, current: CurrentFrame) -> Snapshot:
        frames, size = step.capture.frames, self._session.config.display.image_size

        def picture_of(camera: str) -> JpegPicture | None:
            return next((encode_picture(f, size) for f in frames if f.camera == camera), None)

        if self._target:
            robot = frames[0].pose[:3, 3] if frames else np.zeros(3)
            self._target.add(current.people(), robot, self._pipeline.tracker.revisable)
        followed, found = self._target.id if self._target else 0, (step.grounded or step).detections
        return Snapshot(current.people(), found, step.anchor, current.fallen, followed, picture_of)

    def _reconfigure(self, config: Config) -> None:
        if config.outputs is not self._session.config.outputs:
            self._target = _target_of(config)
        self._session.reconfigure(config)

    def _report_health(self) -> None:
        """To the page, and whatever is new to the terminal."""
        problems = self._source.problems() + self._session.problems()
        problems += [text for text in self._blindness.values() if text and text not in problems]
        self.page.feed.has_blind_camera = any(self._blindness.values())
        when, reason = self._last_drop
        if time.monotonic() - when < _DROP_SHOWN_FOR:
            problems.append(reason)
        warnings = [
            *self._source.recording.warnings,
            *self._pipeline.warnings(),
            *self._session.warnings(),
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
