"""Options that several commands take."""

import argparse
from pathlib import Path

from rgbd_tracking.config.config import Config, parse_assignment


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """Add --config and --set."""
    parser.add_argument(
        "--config",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a ROS 2 parameter file; repeatable, and later files win",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one parameter, which wins over the files; repeatable",
    )


def load_config(arguments: argparse.Namespace, *assignments: str) -> Config:
    """The configuration that --config and --set give, with `assignments` on top."""
    overrides = dict(map(parse_assignment, [*arguments.set, *assignments]))
    return Config.load(arguments.config, overrides)
