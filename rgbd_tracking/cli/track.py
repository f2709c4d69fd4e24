"""rgbd-tracking track."""

import argparse
import sys
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.text import counted
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.inputs import open_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        metavar="INPUT",
        help="a bag, a dataset folder, a detections table, or a MOTChallenge or KITTI file",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="where to write the results"
    )
    parser.add_argument(
        "--algorithm", help="nomt (the default), smp, mcmcda, rbmcda, or package.module:Class"
    )
    add_config_options(parser)
    parser.add_argument(
        "--truth",
        type=Path,
        metavar="FILE",
        help="a truth table, or MOTChallenge or KITTI labels, to score against; for the report, a "
        "truth.csv beside INPUT is found",
    )
    parser.add_argument("--no-report", action="store_true", help="do not write report.html")
    parser.add_argument(
        "--video", action="store_true", help="also write a film with the tracks drawn on"
    )


def run(arguments: argparse.Namespace) -> None:
    algorithm = [f"tracker.algorithm={arguments.algorithm}"] if arguments.algorithm else []
    config = load_config(arguments, *algorithm)
    summary = track_recording(
        open_recording(arguments.input, config),
        config,
        arguments.out,
        report=not arguments.no_report,
        video=arguments.video,
        truth=_truth(arguments),
        title=str(arguments.input),
        inputs=[arguments.input, *filter(None, [arguments.truth])],
    )
    for warning in summary["warnings"]:
        warn(warning)
    shown = [name for name in summary["files"] if name.endswith((".mp4", ".html"))]
    if shown and "merge" in summary["stages"] and not config.privacy:
        holds = f"{' and '.join(shown)} hold{'s' * (len(shown) == 1)}"
        print(f"{holds} pictures of people; --set privacy=true leaves them out", file=sys.stderr)
    tracks, frames = counted(summary["people"], "track"), counted(summary["frames"], "frame")
    print(f"{tracks} in {frames}: see {arguments.out}")
    if metrics := summary.get("metrics"):
        print(", ".join(f"{name} {metrics[name]:.1f}" for name in ("HOTA", "IDF1", "MOTA")))


def _truth(arguments: argparse.Namespace) -> Path | None:
    if arguments.truth is not None:
        if not arguments.truth.is_file():
            raise InputError(f"{arguments.truth}: no such file")
        return arguments.truth
    nearby = (folder / "truth.csv" for folder in (arguments.input, arguments.input.parent))
    return None if arguments.no_report else next(filter(Path.is_file, nearby), None)
