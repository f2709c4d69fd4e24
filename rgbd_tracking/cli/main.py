"""Parses the command line and turns users' errors into exit status 2."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.notices import printed_warnings
from rgbd_tracking.base.process import tune_process
from rgbd_tracking.base.text import readable

# Each is a module of this package with add_arguments(parser) and run(arguments). Only the chosen
# one is imported, which keeps start-up short.
_COMMANDS = {
    "demo": "simulate a three-camera room, track it, score it and report",
    "track": "track the people in a bag, a dataset folder or a detections table",
    "evaluate": "score tracks against truth",
    "simulate": "write a simulated bag or detections table, and its truth",
    "inspect": "say what a recording holds, and what would stop tracking",
    "calibrate": "find the cameras' poses from people walking about",
    "follow": "follow one target through a video or an image folder",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status."""
    tune_process()
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words[0] if words else "").parse_args(words)
    try:
        with printed_warnings("rgbd-tracking"):
            arguments.run(arguments)
    except (InputError, OSError) as error:
        print(f"rgbd-tracking: error: {readable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        print(
            "; ".join(filter(None, ["rgbd-tracking: interrupted", str(interrupt)])), file=sys.stderr
        )
        return 130
    return 0


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rgbd-tracking", description="Tracks people in 3D with RGB-D cameras."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name == chosen:
            module = importlib.import_module(f"rgbd_tracking.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
