"""rgbd-tracking demo."""

import argparse
from pathlib import Path

import cv2

from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.config.config import Config
from rgbd_tracking.io.output_files import DEMO_PICTURE, DEMO_TITLE, REPORT
from rgbd_tracking.io.output_folder import OutputFolder
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.io.tables.results import FINAL
from rgbd_tracking.simulation.picture import draw_result
from rgbd_tracking.simulation.rooms import room

_SEED, _DURATION = 5, 15.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/demo"),
        metavar="DIR",
        help="where to write the results; by default out/demo",
    )


def run(arguments: argparse.Namespace) -> None:
    out, scenario = arguments.out, room(_SEED, duration=_DURATION)
    print(f"Simulating and tracking {scenario.describe()[0]}.")
    print("The first run also compiles the code, which takes a minute or two.", flush=True)
    output = OutputFolder(out)
    output.target(DEMO_PICTURE)  # Only the summary of an earlier demo shows that it is ours.
    summary = track_recording(scenario, Config(), out, title=DEMO_TITLE)
    tracks = list(read_labels(output.target(FINAL.file)))
    scores = summary["metrics"]
    picture = cv2.cvtColor(draw_result(scenario, tracks), cv2.COLOR_RGB2BGR)
    with output.staged(DEMO_PICTURE) as folder:
        (folder / DEMO_PICTURE.name).write_bytes(cv2.imencode(".png", picture)[1].tobytes())
    for warning in summary["warnings"] + output.warnings:
        warn(warning)
    figures = ", ".join(f"{name} {scores[name]:.1f}" for name in ("MOTA", "IDF1", "HOTA"))
    print(f"{summary['people']} tracks: {figures}, {scores['IDS']} identity switches")
    print(f"Picture: {output.target(DEMO_PICTURE)}\nReport:  {output.target(REPORT)}")
