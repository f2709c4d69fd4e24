"""rgbd-tracking follow."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.following.follower import Box, Follower
from rgbd_tracking.following.parameters import FollowParameters
from rgbd_tracking.io.footage import Footage
from rgbd_tracking.io.output_folder import OutputFolder, csv_file

_HEADER = "frame,x,y,w,h"
_BOXES = csv_file("boxes.csv", _HEADER, r"0(,-?\d+\.\d\d){4}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("frames", type=Path, metavar="FRAMES", help="a video or an image folder")
    parser.add_argument(
        "--box", type=_box, required=True, metavar="X,Y,W,H", help="the target in the first frame"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="where to write boxes.csv"
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    boxes = _boxes(Footage(arguments.frames), arguments.box, load_config(arguments).follow)
    followed, was_lost = 0, False
    output = OutputFolder(arguments.out)
    with output.staged(_BOXES) as folder, (folder / _BOXES.name).open("w", newline="") as table:
        table.write(f"{_HEADER}\n")
        for frame, box in enumerate(boxes):
            cells = [f"{value:.2f}" for value in box] if box else [""] * 4
            table.write(",".join([str(frame), *cells]) + "\n")
            if was_lost != (box is None):
                news = "found the target again" if box else "lost the target"
                tqdm.write(f"rgbd-tracking: warning: {news} in frame {frame}", sys.stderr)
            followed, was_lost = followed + bool(box), box is None
    for warning in output.warnings:
        warn(warning)
    print(f"Followed the target in {followed} of {frame + 1} frames: see {arguments.out}")


def _boxes(footage: Footage, first: Box, parameters: FollowParameters) -> Iterator[Box | None]:
    images = iter(tqdm(footage, total=footage.count, unit="frame", disable=None))
    follower = Follower(next(images), first, parameters)
    yield first
    for frame, image in enumerate(images, 1):
        try:
            yield follower.update(image)
        except InputError as error:
            raise InputError(f"frame {frame}: {error}") from error


def _box(text: str) -> Box:
    try:
        x, y, width, height = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected X,Y,W,H in pixels, not {text!r}") from None
    return x, y, width, height
