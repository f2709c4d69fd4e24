"""How honest the covariance is, and how right groups and crossings are."""

import sys
import tempfile
from pathlib import Path

from common import DATA, ROOT, heading, row

from rgbd_tracking import open_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario

sys.path.append(str(ROOT / "test"))
from support.social import Social, groups_in


def inputs():
    if (folder := DATA / "pavement").exists():
        truth, groups = read_labels(folder / "truth.csv"), groups_in(folder / "groups.csv")
        yield "pavement", open_recording(folder / "detections.csv"), truth, groups
    for name in ("crowd", "gathering"):
        for seed in (20, 21):
            scenario = create_scenario(name, seed)
            yield f"{name}, seed {seed}", scenario, scenario.truth(), scenario.groups


def main():
    columns = (
        "in the ellipse, %",
        "when occluded",
        "groups' F1",
        "crossings",
        "true",
        "worst line, %",
    )
    heading("data", *columns)
    for name, recording, truth, groups in inputs():
        with tempfile.TemporaryDirectory() as out:
            run = Social(recording, truth, Path(out))
            counts, f1 = run.crossings(), run.group_f1(groups) if groups else ""
            worst = 100 * abs(counts[:, 0] / counts[:, 1] - 1).max()
            row(name, *run.coverage(), f1, *counts.sum(axis=0), worst)


if __name__ == "__main__":
    main()
