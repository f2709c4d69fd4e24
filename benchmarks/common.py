"""Inputs and runs that several benchmarks share."""

import time
from typing import NamedTuple

import numpy as np
from support.real_data import DATA

from benchmarks import ROOT
from rgbd_tracking import Capture, Config, Pipeline, open_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario


class Real(NamedTuple):
    name: str

    def open(self):
        """The recording and its truth."""
        return open_recording(DATA / self.name), read_labels(DATA / self.name / "truth.csv")


class Simulated(NamedTuple):
    name: str
    seed: int
    rate: float | None = None

    def open(self):
        """The recording and its truth."""
        scenario = create_scenario(self.name, self.seed, rate=self.rate)
        return scenario, scenario.truth()


def absent(*names):
    """Why a row that needs these real recordings is left out, or an empty string."""
    if all((DATA / name).is_dir() for name in names):
        return ""
    return f"their real recordings are not in {DATA} (RGBD_TRACKING_DATA names the folder)"


def config(name="", settings=None):
    return Config.load([ROOT / "config" / f"{name}.yaml"] if name else [], dict(settings or {}))


def detections_of(recording, settings=None):
    """Each frame's described detections, so that several trackers can have the same input."""
    pipeline = Pipeline(config(settings=settings))
    return [pipeline.process(capture).detections for capture in recording]


class Result(NamedTuple):
    online: list
    final: list
    seconds: np.ndarray
    """Of each frame."""

    @classmethod
    def of(cls, updates, flushed, seconds=()):
        online = [update.current for update in updates if update.current is not None]
        final = [tracks for update in updates for tracks in update.final]
        return cls(online, [*final, *flushed], np.array(seconds))


def run(tracker, frames):
    """Given a Config for `tracker`, the detections go through a Pipeline, as in `track`."""
    if isinstance(tracker, Config):
        pipeline = Pipeline(tracker)
        pipeline.tracker.warm_up()
        captures = [Capture(found.stamp, detections=found) for found in frames]
        return _timed(lambda capture: pipeline.process(capture).update, captures, pipeline.flush)
    tracker.warm_up()
    return _timed(tracker.update, frames, tracker.flush)


def _timed(update, inputs, flush):
    updates, marks = [], [time.thread_time()]
    for each in inputs:
        updates.append(update(each))
        marks.append(time.thread_time())
    return Result.of(updates, flush(), np.diff(marks))


def median_seconds(function, items):
    """Of a call, with the time that it takes to get the item."""
    marks = [time.perf_counter()]
    for item in items:
        function(item)
        marks.append(time.perf_counter())
    return float(np.median(np.diff(marks)))


def heading(*columns):
    print()
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells):
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
