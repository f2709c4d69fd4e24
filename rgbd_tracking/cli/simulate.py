"""rgbd-tracking simulate."""

import argparse
import shutil
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.staging import staged
from rgbd_tracking.io.output_files import BAG_STORAGE, DETECTIONS, TRUTH, is_simulated_bag
from rgbd_tracking.io.tables.writing import write_detections, write_truth
from rgbd_tracking.sensors.messages.encoding import IMAGE_FORMATS
from rgbd_tracking.simulation.bag import CameraScenario, write_bag
from rgbd_tracking.simulation.scenarios import OPTIONS, create_scenario, scenario_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=", ".join(scenario_names()))
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="where to write truth.csv, and bag or detections.csv",
    )
    for name, kind, metavar in (
        ("seed", int, "N"),
        ("duration", float, "SECONDS"),
        ("rate", float, "HZ"),
        ("people", int, "N"),
        ("size", _image_size, "WxH"),
    ):
        parser.add_argument(f"--{name}", type=kind, metavar=metavar, help=OPTIONS[name].description)
    parser.add_argument(
        "--images",
        choices=IMAGE_FORMATS,
        default="jpeg",
        help="all raw; raw depth with JPEG colour (the default); or compressed depth too",
    )
    parser.add_argument(
        "--no-tf", action="store_true", help="leave the cameras' poses out, to try calibrate"
    )


def run(arguments: argparse.Namespace) -> None:
    options = {name: getattr(arguments, name) for name in OPTIONS}
    scenario = create_scenario(arguments.scenario, **(options | {"seed": arguments.seed or 0}))
    if isinstance(scenario, CameraScenario):
        _check_replaceable(result := arguments.out / "bag", is_simulated_bag, "a simulated bag")
    else:
        result = arguments.out / DETECTIONS.name
        _check_replaceable(result, DETECTIONS.is_ours, "a simulated table")
    _check_replaceable(truth := arguments.out / TRUTH.name, TRUTH.is_ours, "a simulation's truth")
    with staged(arguments.out) as folder:
        write_truth(folder / truth.name, scenario.truth() or [])
        if isinstance(scenario, CameraScenario):
            captures = tqdm(scenario, total=scenario.capture_count(), unit="frame", disable=None)
            bag = folder / BAG_STORAGE
            write_bag(
                scenario, bag, images=arguments.images, tf=not arguments.no_tf, captures=captures
            )
            bag.rename(folder / result.name)
            shutil.rmtree(result, ignore_errors=True)
        else:
            frames = (capture.detections for capture in scenario if capture.detections is not None)
            write_detections(folder / result.name, frames)
    print(f"{scenario.describe()[0]}: wrote {result} and {truth}")


def _image_size(text: str) -> tuple[int, int]:
    width, _, height = text.lower().partition("x")
    if not (width.isdecimal() and height.isdecimal()):
        raise argparse.ArgumentTypeError(f"expected a size such as 640x480, not {text!r}")
    return int(width), int(height)


def _check_replaceable(path: Path, is_ours: Callable[[Path], bool], what: str) -> None:
    """Under another name, a simulation would not be found by `track` in its folder."""
    if (path.is_symlink() or path.exists()) and not is_ours(path):
        raise InputError(f"{path} is not {what}, so it is kept: choose another --out")
