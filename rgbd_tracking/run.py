"""Tracks a whole recording and writes the results to a folder."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rgbd_tracking.config import Config
from rgbd_tracking.errors import InputError
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.tables.writing import TracksWriter, write_truth
from rgbd_tracking.pipeline import Pipeline


def track_recording(
    recording: Recording,
    config: Config,
    out: Path,
    *,
    report: bool = True,
    video: bool = False,
    truth: Path | None = None,
) -> dict[str, Any]:
    """Write tracks.csv, online.csv, summary.json and report.html in `out`; return the summary.

    Nothing in `out` changes unless the run succeeds.
    """
    started = time.perf_counter()
    pipeline = Pipeline(config)
    with staged(out) as folder:
        frames, people = 0, set()
        with (
            TracksWriter(folder / "tracks.csv") as final,
            TracksWriter(folder / "online.csv") as online,
        ):
            captures = pipeline.stopwatch.timed("read", recording)
            for capture in tqdm(
                captures, total=recording.capture_count(), unit="frame", disable=None
            ):
                step = pipeline.process(capture)
                frames += 1
                if step.update.current is not None:
                    online.write(step.update.current)
                for tracks in step.update.final:
                    final.write(tracks)
                    people.update(tracks.ids.tolist())
            for tracks in pipeline.flush():
                final.write(tracks)
                people.update(tracks.ids.tolist())
        if not frames:
            raise InputError("the input holds no usable frame")
        if (labels := recording.truth()) is not None:
            write_truth(folder / "truth.csv", labels)
        summary = {
            "frames": frames,
            "people": len(people),
            "seconds": time.perf_counter() - started,
            "stages": pipeline.stopwatch.stages(),
            "counters": dict(recording.counters + pipeline.counters),
            "warnings": list(recording.warnings),
        }
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    return summary


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    out.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=out))
    try:
        yield folder
        for path in folder.iterdir():
            os.replace(path, out / path.name)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
