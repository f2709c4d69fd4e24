"""rgbd-tracking evaluate."""

import argparse
import json
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.evaluation.meanings import MEANINGS, formatted
from rgbd_tracking.evaluation.metrics import DEFAULT_MATCH_RADIUS, evaluate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "truth",
        type=Path,
        metavar="TRUTH",
        help="a truth table, KITTI labels, or a MOTChallenge gt.txt or folder",
    )
    parser.add_argument(
        "tracks",
        type=Path,
        metavar="TRACKS",
        help="tracks.csv, online.csv, or MOTChallenge or KITTI results",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--radius",
        type=float,
        default=DEFAULT_MATCH_RADIUS,
        metavar="METRES",
        help="how near a track must be to match (default: %(default)s)",
    )
    parser.add_argument(
        "--3d", dest="three_d", action="store_true", help="measure in space, not on the floor"
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    truth, tracks, config = arguments.truth, arguments.tracks, load_config(arguments)
    scores = evaluate(truth, tracks, arguments.radius, arguments.three_d, config=config)
    if not scores.frames:
        raise InputError(f"{truth}: has no frames to score")
    if scores.unpaired_frames:
        warn(
            f"{scores.unpaired_frames} of the truth's {scores.frames} "
            "stamps have no frame of tracks within half a period; their people count as missed"
        )
    if arguments.json:
        print(json.dumps(dict(scores)))
        return
    width = max(map(len, scores))
    for name, value in scores.items():
        unit, meaning = MEANINGS[name]
        print(f"{name:<{width}} {formatted(name, value):>9} {unit:1}  {meaning}")
