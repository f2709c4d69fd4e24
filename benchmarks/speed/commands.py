"""Whole `rgbd-tracking` processes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import DATA, absent, median_seconds
from benchmarks.rows import Row, Run
from rgbd_tracking import open_recording
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.scenarios import create_scenario

STAGES = "read", "merge", "detect", "describe", "track"

_MEASURED = """
import sys
from rgbd_tracking.cli.main import main
status = main(sys.argv[1:])
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def rows(share):
    yield Row("commands/track", [Run(track, (share,))])
    yield Row("commands/first_run", [Run(first_run)], left_out=absent("classroom"))
    yield Row("commands/follow", [Run(follow)], left_out=absent("car"))


def track(share):
    """Three cameras and ten people for 600 frames, against Open3D on the same bag."""
    with tempfile.TemporaryDirectory() as name:
        short, bag, out = (Path(name, each) for each in ("short", "bag", "out"))
        write_bag(create_scenario("room", people=10, duration=0.3), short)
        write_bag(create_scenario("room", people=10, duration=40 * share), bag)
        options = "--out", out, "--no-report"
        start = min(_command("track", short, *options).seconds for _ in range(3))
        rounds = [(_command("track", bag, *options).seconds, _open3d(bag, share)) for _ in range(2)]
        summary = json.loads((out / "summary.json").read_text())
        reported = _command("track", bag, "--out", out)
    (seconds, theirs), frames = np.min(rounds, axis=0), summary["frames"]
    ours = (seconds - start) / frames
    return {
        "times as fast": theirs / ours,
        "ms": 1e3 * ours,
        "peer ms": 1e3 * theirs,
        "with start-up": frames / seconds,
        "with report": frames / reported.seconds,
        "seconds": start,
        "peak MB": reported.megabytes,
        **{f"{stage} ms": summary["stages"][stage]["ms_per_frame"] for stage in STAGES},
    }


def first_run():
    """With no compiled code, against the run after it."""
    with tempfile.TemporaryDirectory() as folder:
        words = "track", DATA / "classroom/bag", "--out", Path(folder, "out")
        first, second = (_command(*words, NUMBA_CACHE_DIR=folder).seconds for _ in range(2))
    return {"times as long": first / second, "first seconds": first, "seconds": second}


def follow():
    frames = DATA / "car/frames"
    with tempfile.TemporaryDirectory() as out:
        words = "follow", frames, "--box=142,125,90,39", "--out", out
        seconds = min(_command(*words).seconds for _ in range(2))
    return {"with start-up": len(list(frames.iterdir())) / seconds}


def _command(*arguments, **environment):
    started, words = time.perf_counter(), [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    done = subprocess.run(words, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024)


def _open3d(bag, share):
    from benchmarks.speed import open3d_pipeline

    return median_seconds(open3d_pipeline.process, islice(open_recording(bag), 2 + int(18 * share)))
