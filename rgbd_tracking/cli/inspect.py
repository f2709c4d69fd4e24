"""rgbd-tracking inspect."""

import argparse
from itertools import islice
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import readable
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.config.config import Config
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.recording import Recording

_TRIAL_CAPTURES = 10
_LONGEST = 600.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        nargs="?",
        metavar="INPUT",
        help="anything that track reads; without it, the live ROS graph",
    )
    parser.add_argument(
        "--seconds", type=float, default=6.0, help="how long to listen to a live graph (default: 6)"
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments)
    if arguments.input is None:
        lines, warnings, obstacle = _live(config, arguments.seconds)
    else:
        lines, warnings, obstacle = _recorded(open_recording(arguments.input, config))
    lines += [f"warning: {each}" for each in dict.fromkeys(warnings) if each not in obstacle]
    lines += [f"would stop tracking: {obstacle}" if obstacle else "nothing would stop tracking"]
    print("\n".join(map(readable, lines)))


def _live(config: Config, seconds: float) -> tuple[list[str], list[str], str]:
    if not 0 < seconds <= _LONGEST:
        raise InputError(f"--seconds must be between 0 and {_LONGEST:g}, not {seconds:g}")
    try:
        from rgbd_tracking.ros.runtime.inspect_graph import inspect_graph
    except ImportError as error:
        raise InputError(
            f"a live graph needs ROS 2 ({error}): source your workspace, or give a recording"
        ) from error
    return inspect_graph(config, seconds)


def _recorded(recording: Recording) -> tuple[list[str], list[str], str]:
    lines = recording.describe()
    warnings, counters = list(recording.warnings), recording.counters.copy()
    obstacle = _obstacle(recording)
    counts = sorted((counters | recording.counters).items())
    lines += [f"{name.replace('_', ' ')}: {count}" for name, count in counts]
    return lines, warnings + recording.warnings, obstacle


def _obstacle(recording: Recording) -> str:
    """Decode the first few captures, and return why that failed, if it did."""
    try:
        found = sum(1 for _ in islice(recording, _TRIAL_CAPTURES))
    except InputError as error:
        return str(error)
    return "" if found else "it holds no usable frame"
