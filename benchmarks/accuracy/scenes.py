"""Real rooms and rendered faults, as `rgbd-tracking track` tracks them."""

import io
import json
import tempfile
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.accuracy.counting import count, frames_of
from benchmarks.common import DATA, absent
from benchmarks.rows import Row, Run
from rgbd_tracking import evaluate
from rgbd_tracking.cli.main import main

POSTURES = "standing", "sitting", "crouching", "lying"

_WITH_TF = "empty_meeting", "kitchen"
_TWO_CAMERAS = "corridor_bag", "corridor_one"
_SCENES = (
    "corridor_bag", "corridor_one", "couch_blanket", "couch_umbrella", "court", "empty_dining",
    "empty_meeting", "fall", "fallen", "hall_crowd", "itop", "kitchen", "legs", "lounge",
    "overhead", "studio", "turning", "walker",
)  # fmt: skip
_FAULTS = (
    "blinded", "bumped", "clock_other_epoch", "depth_quarter_mm_no_tf", "fallen_across",
    "float_millimetres", "frozen_depth", "hug", "large_dog", "loaded_trolleys", "map_jumps",
    "moving_without_odometry", "own_arm", "returns_in_uniform", "shiny_floor_no_tf", "stairs",
    "stereo_ghosts", "sunbeam", "turning_with_late_tf", "upside_down", "utm_map", "wall_mirror",
    "whole_pixel_disparity",
)  # fmt: skip
_NEED_A_WARNING = "blinded", "frozen_depth"
_NOBODY_WALKS = ("moving_without_odometry",)


def rows():
    for way, with_poses in (("defaults", False), ("poses", True)):
        runs = {
            name: Run(scene, (name, name in _TWO_CAMERAS or (with_poses and name not in _WITH_TF)))
            for name in _SCENES
        }
        for name, run in runs.items():
            yield Row(f"scenes/{name}/{way}", [run], _sums, absent(f"scenes/{name}"))
        left_out = absent(*(f"scenes/{name}" for name in _SCENES))
        yield Row(f"scenes/all/{way}", [*runs.values()], partial(_sums, total=True), left_out)
    for name in _FAULTS:
        yield Row(f"faults/{name}", [Run(fault, (name,))], left_out=absent(f"faults/{name}"))


def scene(name, with_poses):
    """A scene that is refused finds nobody."""
    folder = DATA / "scenes" / name
    within = folder / "labelled_within.txt"
    reach = float(within.read_text()) if within.exists() else np.inf
    with tracked(folder, *["--config", folder / "poses.yaml"] * with_poses) as (out, error):
        counts = count(frames_of(folder / "truth.csv"), frames_of(out / "tracks.csv"), reach)
    return counts + Counter(refused=int(bool(error)))


def fault(name):
    """Its labels are exact and complete, so every track that matches nobody is false."""
    truth = DATA / "faults" / name / "truth.csv"
    with tracked(truth.parent) as (out, error):
        if error:
            raise RuntimeError(error)
        scores, tracks = evaluate(truth, out / "tracks.csv"), frames_of(out / "tracks.csv")
        warnings = json.loads((out / "summary.json").read_text())["warnings"]
    figures = {
        "MOTA": scores["MOTA"],
        "IDF1": scores["IDF1"],
        "found": scores.truth_rows - scores["FN"],
        "people": scores.truth_rows,
        "false": scores["FP"],
        "switches": scores["IDS"],
        "shared ids": count(frames_of(truth), tracks)["shared ids"],
    }
    if name in _NEED_A_WARNING:
        figures["warnings"] = len(warnings)
    if name in _NOBODY_WALKS:
        velocities = [complex(float(r["vx"]), float(r["vy"])) for f in tracks.values() for r in f]
        figures["median speed"] = np.median(np.abs(velocities))
    return figures


@contextmanager
def tracked(folder, *options):
    """The folder of results, and what the command said if it failed."""
    with tempfile.TemporaryDirectory() as out:
        words = "track", folder / "bag", "--out", out, "--no-report", *options
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
            status = main(list(map(str, words)))
        yield Path(out), said.getvalue() if status else ""


def _sums(results, total=False):
    counts = sum(results, Counter())
    names = ["found", "people", "false", "switches", "shared ids"]
    if total:
        names += [name for each in POSTURES for name in (each, f"labelled {each}")]
        names += ["frames", "refused"]
    return {name: counts[name] for name in names}
