"""Parses the command line and turns users' errors into exit status 2.

Imports wait until `main` can catch Ctrl-C.
"""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import argparse

# Each is a module of this package with add_arguments(parser) and run(arguments). Only the chosen
# one is imported, which keeps start-up short.
_COMMANDS = {
    "demo": "simulate a three-camera room, track it, score it and report",
    "track": "track the people in a bag, a dataset folder or a detections table",
    "live": "track a camera or a recording as it goes, and serve a page with people and counts",
    "evaluate": "score tracks against truth",
    "export": "write a result as a MOTChallenge, KITTI, TrajNet++ or MCAP file",
    "simulate": "write a simulated bag or detections table, and its truth",
    "inspect": "say what a recording holds, and what would stop tracking",
    "calibrate": "find the cameras' poses from people walking about",
    "follow": "follow one target through a video or an image folder",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status."""
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt as interrupt:
        remarks = filter(None, interrupt.args)
        print("rgbd-tracking: interrupted", *remarks, sep="; ", file=sys.stderr)
        return 130


def _run(words: list[str]) -> int:
    from rgbd_tracking.base.errors import InputError
    from rgbd_tracking.base.input_warnings import printed_warnings
    from rgbd_tracking.base.process import held_interrupts, tune_process
    from rgbd_tracking.base.text import readable
    from rgbd_tracking.cli.terminal import escaped_stdout

    # A compiled library that is interrupted while it loads raises an ImportError instead.
    with held_interrupts():
        tune_process()
        parser = _parser(words[0] if words else "")
    arguments = parser.parse_args(words)
    try:
        with printed_warnings("rgbd-tracking"), escaped_stdout():
            arguments.run(arguments)
    except (InputError, OSError) as error:
        print(f"rgbd-tracking: error: {readable(str(error))}", file=sys.stderr)
        return 2
    return 0


def _parser(chosen: str) -> "argparse.ArgumentParser":
    import argparse
    import importlib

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
