"""Takes the results of tracking, to store them and send them out."""

import math
import sqlite3
import threading
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.results import FinalFrame, Results
from rgbd_tracking.data.zones import LEAVE, ZoneEvent, Zones
from rgbd_tracking.events.batch import Batch, Entry, Rename
from rgbd_tracking.events.database import Database
from rgbd_tracking.events.dispatch import Dispatcher
from rgbd_tracking.events.history import EventHistory
from rgbd_tracking.events.times import WallClock
from rgbd_tracking.events.writing import BatchWriter

_PERIOD = 5.0
"""Seconds between writes of occupancy and heat. An event or an alert is written at once."""
_MIN_PERIOD = 0.05
"""The least seconds between writes, so that a crowd's events share transactions."""
_MAX_GAP = 5.0
"""Seconds between two frames beyond which nothing counts as having been watched."""
_MAX_WAITING = 200_000
"""Entries that are held in memory while the disk takes nothing."""


class EventLog:
    """Stores results in `folder`/events.sqlite, and sends them where `config` says.

        with closing(EventLog(out, config)) as log:      # An InputError if it cannot be opened.
            for detections in frames:
                log.add(track_step(detections))          # Or a pipeline step's results.
            log.add_final(track_step.flush())

    The `add` methods are for the one thread that tracks, and never wait for a disk or a network.
    Any thread may ask `history`, `problems` and `figures`. Show counts from `history`, not from a
    frame's zones: those start at 0 in each run, while what `history` has shown survives a crash.

    `now` gives the time of day. To fill a store with a simulated week, let it follow the stamps.
    """

    def __init__(self, folder: Path, config: Config, now: Callable[[], float] = time.time) -> None:
        self._parameters, self._clock = config.events, WallClock(now)
        self._database = Database(folder)
        self.history = EventHistory(self._database, config.events.zone_info(), now)
        try:
            self._dispatcher = Dispatcher(config, self._database, self.history)
        except InputError:
            self._database.close()
            raise
        self._batch, self._unwritten = Batch(), Batch()
        self._batch_lock, self._write_lock = threading.Lock(), threading.Lock()
        self._last_stamp, self._lost, self._fault = -math.inf, 0, ""
        self._deleted: Counter[str] = Counter()
        self.revision = 0
        """Goes up whenever `history` gains an event or an alert."""
        self._closes_stays = True
        self.flush()
        self._due, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, name="events", daemon=True)
        self._thread.start()

    def add(self, results: Results) -> None:
        """Take what one frame has led to."""
        if current := results.current:
            when = self._clock.of_current(current.tracks.stamp)
            alerts = [Entry(when, alert) for alert in current.alerts]
            self._enter(alerts + self._dispatcher.of_current(when, current))
        self.add_final(results.final)

    def add_final(self, frames: Iterable[FinalFrame]) -> None:
        """Take the frames that `TrackStep.flush` or `TrackStep.replace_tracker` returns."""
        for frame in frames:
            stamp = frame.tracks.stamp
            # When time has gone back, the tracks of the old time have ended.
            self._add_interrupted([event for event in frame.events if event.stamp > stamp])
            when, gap = self._clock.of_final(stamp), stamp - self._last_stamp
            self._last_stamp = stamp
            with self._batch_lock:
                self._batch.add_frame(when, gap if 0 < gap <= _MAX_GAP else 0.0, frame)
            events = (event for event in frame.events if event.stamp <= stamp)
            self._enter([Entry(self._clock.of_counted(event.stamp), event) for event in events])
            self._enter(self._dispatcher.of_zones(when, frame.zones, len(frame.tracks)))

    def add_events(self, events: Sequence[ZoneEvent], zones: Zones) -> None:
        """Take the events that no frame has caused, as when zones are edited or tracks are reset.

        `zones` are as they stand afterwards. The stays that end so are marked as interrupted.
        """
        self._add_interrupted(events)
        if math.isfinite(zones.stamp):
            self._enter(self._dispatcher.of_zones(self._clock.of_counted(zones.stamp), zones))

    def rename_zone(self, old: str, new: str) -> None:
        """All that the zone has counted goes with it. Later results have the new name."""
        with self._batch_lock:
            self._batch.add_rename(Rename(old, new))
        self._due.set()

    def flush(self) -> None:
        """Wait until all that was added is in `history`, or `problems` says why it is not."""
        with self._write_lock:
            try:
                self._write()
                self._fault = ""
            except (sqlite3.Error, zlib.error) as error:
                self._fault = f"{self._database.path} cannot be written: {error}"

    def problems(self) -> list[str]:
        """What is wrong now, in sentences for the user."""
        problems = [f"{self._fault}; events wait in memory"] if self._fault else []
        if self._deleted["outbox"]:
            problems.append("the oldest unsent events were dropped, to stay in events.max_size")
        return problems + [text for each in self._dispatcher.senders for text in each.problems()]

    def figures(self) -> dict[str, object]:
        """Counts for /diagnostics, by name."""
        figures = {"events not stored": self._lost, "old rows deleted": self._deleted.total()}
        for sender in self._dispatcher.senders:
            figures[f"events sent by {sender.name}"] = sender.sent
            figures[f"events rejected by {sender.name}"] = sender.rejected
        return dict(figures)

    def close(self) -> None:
        """Write what is left and end the open stays, or raise an InputError that says why not."""
        if self._closing.is_set():
            return
        self._closing.set()
        self._due.set()
        self._thread.join()
        self.flush()
        if not self._fault:
            self._closes_stays = True
            self.flush()
        self._dispatcher.close()
        self._database.close()
        if self._fault:
            count = self._lost + len(self._unwritten.entries) + len(self._batch.entries)
            raise InputError(f"{self._fault}; {count} events are lost")

    def _add_interrupted(self, events: Sequence[ZoneEvent]) -> None:
        time_of = self._clock.of_counted
        self._enter([Entry(time_of(each.stamp), each, each.event == LEAVE) for each in events])

    def _enter(self, entries: list[Entry]) -> None:
        if not entries:
            return
        with self._batch_lock:
            room = _MAX_WAITING - len(self._batch.entries)
            self._batch.entries += entries[:room]
            self._lost += len(entries[room:])
        self._due.set()

    def _keep_writing(self) -> None:
        while not self._closing.wait(1.0 if self._fault else _MIN_PERIOD):
            self._due.wait(0.0 if self._fault else _PERIOD)
            self._due.clear()
            self.flush()

    def _write(self) -> None:
        if self._closes_stays:
            with self._database.writing() as connection:
                BatchWriter(connection, self._dispatcher.outbox).close_stays()
            self._closes_stays = False
        self._write_unwritten()
        with self._batch_lock:
            self._unwritten, self._batch = self._batch, Batch()
        self._write_unwritten()
        for sender in self._dispatcher.senders:
            sender.wake()
        self._deleted += self._database.trim(self._parameters.max_size * 1e6)

    def _write_unwritten(self) -> None:
        """A batch that the disk refuses is rolled back, and stays here to be tried again."""
        if self._unwritten.entries or self._unwritten.last:
            with self._database.writing() as connection:
                BatchWriter(connection, self._dispatcher.outbox).write(self._unwritten)
            self.revision += bool(self._unwritten.entries)
            self._unwritten = Batch()
