"""rgbd-tracking export."""

import argparse
from pathlib import Path

from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.text import counted
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.io.exports import text
from rgbd_tracking.io.exports.destination import check_free, export_file, exporting
from rgbd_tracking.io.exports.saved_run import SavedRun
from rgbd_tracking.io.output_folder import OutputFolder

_TEXT_WRITERS = {
    "mot": text.write_mot,
    "mot3d": text.write_mot_3d,
    "kitti": text.write_kitti,
    "trajnet": text.write_trajnet,
}
_ENDINGS = {
    "mot": "_mot.txt",
    "mot3d": "_mot3d.txt",
    "kitti": "_kitti.txt",
    "trajnet": ".ndjson",
    "mcap": ".mcap",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result", type=Path, metavar="RESULT", help="a result folder, or its online.csv"
    )
    parser.add_argument(
        "--format",
        required=True,
        choices=list(_ENDINGS),
        help="mot and kitti are for TrackEval, and mcap is for RViz and Foxglove; mot3d has the "
        "world coordinates where MOT15's 3D challenge has them",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="PATH",
        help="a file, or a folder in which it is named after the sequence (default: in RESULT)",
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    config, saved = load_config(arguments), SavedRun(arguments.result)
    target = _target(saved, arguments.format, arguments.out)
    check_free(target)
    with exporting(target) as path:
        if arguments.format in _TEXT_WRITERS:
            _TEXT_WRITERS[arguments.format](saved, path)
        else:
            from rgbd_tracking.ros.drawing.bag import write_marker_bag

            write_marker_bag(saved, path, config)
    print(f"Wrote {target}, from {counted(len(saved.stamps), 'frame')} at {saved.rate:.4g} Hz.")


def _target(saved: SavedRun, kind: str, out: Path | None) -> Path:
    name = saved.files[-1].stem.partition(".")[0] + _ENDINGS[kind]
    if out is None:
        folder = OutputFolder(saved.folder)
        target = folder.target(export_file(name))
        for warning in folder.warnings:
            warn(warning)
        return target
    if out.is_dir() or not (out.suffix or out.exists()):
        sequence = Path(saved.sequence.info.name).name if saved.sequence else ""
        return out / (sequence + Path(name).suffix if sequence else name)
    return out
