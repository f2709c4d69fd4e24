"""What the benchmarks share."""

import time
from pathlib import Path

import numpy as np

from rgbd_tracking import Config, Pipeline, create_tracker, open_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
"""The real recordings, which may not be redistributed. Without them, their rows are left out."""


def config(name="", settings=None):
    return Config.load([ROOT / "config" / f"{name}.yaml"] if name else [], settings)


def detections_of(recording, settings=None):
    """Every stage but the tracker's, so that several trackers can have the same input."""
    pipeline = Pipeline(config(settings=settings))
    return [pipeline.process(capture).detections for capture in recording]


def real(name, settings=None):
    """The detections and the truth."""
    recording = open_recording(DATA / name)
    return detections_of(recording, settings), read_labels(DATA / name / "truth.csv")


def simulated(name, seed=0, **options):
    """The detections and the truth."""
    scenario = create_scenario(name, seed, **options)
    return detections_of(scenario), scenario.truth()


def run(tracker, frames):
    """Online frames, final frames, and each update's seconds. `tracker` may be a Config."""
    tracker = create_tracker(tracker) if isinstance(tracker, Config) else tracker
    tracker.warm_up()
    online, final, seconds = [], [], []
    for detections in frames:
        started = time.perf_counter()
        update = tracker.update(detections)
        seconds.append(time.perf_counter() - started)
        online.append(update.current)
        final += update.final
    return online, final + list(tracker.flush()), np.array(seconds)


def heading(*columns):
    print()
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells):
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
