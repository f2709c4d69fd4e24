"""rgbd-tracking inspect."""

import argparse
from itertools import islice
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.recording import Recording

_TRIAL_CAPTURES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a bag, a dataset folder or a detections table"
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = open_recording(arguments.input, load_config(arguments))
    print("\n".join(recording.describe()))
    warnings, counters = list(recording.warnings), recording.counters.copy()
    obstacle = _obstacle(recording)
    for name, count in sorted((counters | recording.counters).items()):
        print(f"{name.replace('_', ' ')}: {count}")
    for warning in dict.fromkeys(warnings + recording.warnings):
        if not obstacle or warning not in obstacle:
            print(f"warning: {warning}")
    print(f"would stop tracking: {obstacle}" if obstacle else "nothing would stop tracking")


def _obstacle(recording: Recording) -> str:
    """Decode the first few captures, and return why that failed, if it did."""
    try:
        found = sum(1 for _ in islice(recording, _TRIAL_CAPTURES))
    except InputError as error:
        return str(error)
    return "" if found else "it holds no usable frame"
