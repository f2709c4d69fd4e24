"""rgbd-tracking calibrate."""

import argparse
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import yaml
from tqdm import tqdm

from rgbd_tracking.base.documents import parse_yaml
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.prefetch import prefetched
from rgbd_tracking.base.staging import staged
from rgbd_tracking.base.text import read_text
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.extrinsics.calibration.calibrate import Calibration
from rgbd_tracking.extrinsics.calibration.network import fit_warnings
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.bags.recording import BagRecording, is_bag
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.pipeline import calibrate_cameras

_FIRST_LINE = "# Found by rgbd-tracking calibrate. A pose is x y z qx qy qz qw.\n"
_FOUND = "pose", "time_offset", "depth_unit"
"""The parameters that a calibration gives a camera."""
_MAX_FILE_BYTES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        metavar="INPUT",
        help="a recording in which one to three people walk about for 20 s",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the parameter file to write"
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    config, out = load_config(arguments), arguments.out
    _check_target(out)
    warnings: dict[str, None] = {}

    def read() -> Iterable[Capture]:
        recording = _open(arguments.input, config)
        count = recording.capture_count()
        try:
            with closing(prefetched(recording)) as captures:
                yield from tqdm(captures, total=count, unit="frame", disable=None, leave=False)
        finally:
            warnings.update(dict.fromkeys(recording.warnings))

    try:
        calibration = calibrate_cameras(read, config)
        if calibration.fit:
            warnings.update(dict.fromkeys(fit_warnings(list(calibration.poses), calibration.fit)))
    finally:
        for warning in warnings:
            warn(warning)
    _check_target(out)
    with staged(out.parent) as folder:
        (folder / out.name).write_text(calibration.parameter_file(), encoding="utf-8")
    print("\n".join(_summary(calibration)))
    print(f"Wrote {out}: use it as --config {out}, or as config:={out} in a launch.")


def _check_target(out: Path) -> None:
    if out.is_dir():
        raise InputError(f"--out must name a file, such as {out / 'cameras.yaml'}")
    if os.path.lexists(out) and not _is_calibration(out):
        raise InputError(
            f"{out}: exists, and holds something that calibrate did not write; "
            "move it, or give another --out"
        )


def _is_calibration(path: Path) -> bool:
    """Whether a file is empty, or as some release wrote it, with no parameter or comment added."""
    if not path.is_file():
        return False
    try:
        text = read_text(path, _MAX_FILE_BYTES)
        if not text.startswith(_FIRST_LINE):
            return not text
        cameras = parse_yaml(text, str(path))["/**"]["ros__parameters"]["cameras"]
        found = {
            name: {key: values[key] for key in _FOUND if key in values}
            for name, values in cameras.items()
        }
    except (InputError, LookupError, TypeError, AttributeError):
        return False
    tree = {"/**": {"ros__parameters": {"cameras": found}}}
    written = _FIRST_LINE + yaml.safe_dump(tree, default_flow_style=None, width=120)
    return text.split() == written.split()


def _open(path: Path, config: Config) -> Recording:
    if is_bag(path):
        return BagRecording(path, config.cameras, config.input, placed=False)
    return open_recording(path, config)


def _summary(calibration: Calibration) -> Iterator[str]:
    fit = calibration.fit
    for index, (name, pose) in enumerate(calibration.poses.items()):
        floor = calibration.floors[name]
        yield f"{name}: {floor.describe()}"
        if fit is None or floor.is_given:
            continue
        forward = (pose @ inverse(floor.pose))[:, 0]
        yaw = math.degrees(math.atan2(forward[1], forward[0]))
        place, turn, _ = fit.uncertainties[index]
        errors = (
            f"±{100 * place:.1f} cm, ±{math.degrees(turn):.2f} degrees" if place else "the origin"
        )
        yield f"  at x {pose[0, 3]:.3f} m, y {pose[1, 3]:.3f} m, yaw {yaw:.1f} degrees ({errors})"
        paths, surfaces = 100 * fit.path_residuals[index], 100 * fit.surface_residuals[index]
        shared = "" if math.isnan(surfaces) else f", {surfaces:.1f} cm on shared surfaces"
        yield f"  residual {paths:.1f} cm on {fit.seconds[index]:.0f} s of shared paths{shared}"
        if name in calibration.time_offsets:
            yield f"  its clock needs {calibration.time_offsets[name]:+.3f} s"
