"""rgbd-tracking live."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from rgbd_tracking.cli.live_loop import LiveLoop
from rgbd_tracking.cli.live_source import LiveSource
from rgbd_tracking.cli.options import add_config_options, load_config
from rgbd_tracking.web.page import require_web_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        default="",
        metavar="SOURCE",
        help="realsense, orbbec or oak, with :SERIAL to choose one; anything that `track` reads; "
        "or simulation:room. By default the first camera on USB",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="where to keep the tables, the counts and what is drawn on the page",
    )
    parser.add_argument("--port", metavar="N", help="by default 8420; 0 takes any that is free")
    parser.add_argument(
        "--host",
        metavar="ADDRESS",
        help="by default 127.0.0.1, for this computer alone. Any other needs a token",
    )
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> None:
    require_web_extra()
    given = {name: getattr(arguments, name) for name in ("host", "port")}
    config = load_config(arguments, *(f"web.{k}={v}" for k, v in given.items() if v is not None))
    node, replay = replace(config.node, out=str(arguments.out)), replace(config.replay, input="")
    config = replace(config, node=node, replay=replay)
    with (
        closing(LiveSource.open(arguments.source, config)) as source,
        closing(LiveLoop(source, config)) as loop,
        _stopped_by_signals() as stop,
    ):
        print(f"{loop.page.announcement}\nCtrl-C ends it.", flush=True)
        loop.run(stop)


@contextmanager
def _stopped_by_signals() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks for an orderly end. A second has its usual effect."""
    stop = threading.Event()

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask(*_: object) -> None:
        stop.set()
        restore()

    usual = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        restore()
