"""Runs a node's executable: its arguments, its signals, its loop and its exit status."""

import gc
import importlib
import re
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import printed_warnings
from rgbd_tracking.base.text import readable
from rgbd_tracking.compiling import helped
from rgbd_tracking.config.config import (
    Config,
    is_ros_parameter,
    parse_assignment,
    read_ros_parameters,
)
from rgbd_tracking.ros.runtime.names import PROCESSES
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.privacy import private_process
from rgbd_tracking.ros.runtime.spinner import Spinner

_PROGRESS_PERIOD = 10.0


def main(executable: str) -> int:
    """Run the node of this name, or all of the pipeline's, and return the exit status."""
    stop = threading.Event()
    # rclpy's own handlers would shut the context down before the last frames were published.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        with printed_warnings(executable):
            config, ros_arguments = _read_arguments(sys.argv)
        _start_ros(ros_arguments)
        names: Sequence[str] = PROCESSES.get(executable, (executable,))
        names = private_process(names, config) if config.privacy else names
        nodes = [_node_class(name)(name, config) for name in names]
        _run(nodes, stop)
    except (InputError, OSError) as error:
        print(f"{executable}: error: {readable(str(error))}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
        # Python restores the default handlers as it exits, and launch repeats a terminal's Ctrl-C.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
    return 0


def _read_arguments(argv: Sequence[str]) -> tuple[Config, list[str]]:
    """The configuration that --params-file and -p give, and the arguments that are left for ROS.

    ROS's own parser would refuse a list such as [0, 0, 1.5], and ignore a misspelt name.
    """
    values: dict[str, Any] = {}
    files: list[Path] = []
    rest: list[str] = []
    words = iter(argv)
    for word in words:
        if word not in ("--params-file", "-p", "--param"):
            rest.append(word)
        elif (operand := next(words, None)) is None:
            raise InputError(f"{word} needs a value")
        elif word == "--params-file":
            files.append(Path(operand))
            for name, value in read_ros_parameters(files[-1]).items():
                rest += ["-p", f"{name}:={value}"]
        else:
            name, _, value = operand.partition(":=")
            name = re.sub(r"^[\w/]*:", "", name)  # The node that it is addressed to.
            if is_ros_parameter(name):
                rest += [word, operand]
            else:
                values.update([parse_assignment(f"{name}={value}")])
    return Config.load(files, values), rest


def _start_ros(arguments: list[str]) -> None:
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS 2 could not start: {error}") from error


def _node_class(name: str) -> Any:
    """Imported on demand, so that each process loads only its own stage's libraries."""
    module = importlib.import_module(f"rgbd_tracking.ros.nodes.{name}")
    return getattr(module, name.title().replace("_", "") + "Node")


def _run(nodes: Sequence[BaseNode], stop: threading.Event) -> None:
    spinner = Spinner(nodes)
    try:
        # Nodes in separate processes already compile in parallel.
        with helped(lambda _: None) if len(nodes) > 1 else nullcontext():
            if not _prepare(nodes, spinner, stop):
                return
        for node in nodes:
            node.start()
        # A full garbage collection over the libraries' objects would delay frames.
        gc.freeze()
        while not stop.is_set() and not any(node.done for node in nodes):
            spinner.spin(min(node.idle_time() for node in nodes))
            for node in nodes:
                node.step()
        for node in nodes:
            spinner.spin(0.0)
            node.stop()
    finally:
        for node in nodes:
            node.destroy_node()


def _prepare(nodes: Sequence[BaseNode], spinner: Spinner, stop: threading.Event) -> bool:
    """Compile in the background, so that diagnostics and Ctrl-C work meanwhile."""
    errors: list[Exception] = []

    def prepare_all() -> None:
        try:
            for node in nodes:
                node.prepare()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=prepare_all, daemon=True)
    thread.start()
    reports = 0
    while thread.is_alive() and not stop.is_set():
        thread.join(0.1)
        if (age := nodes[0].age) > _PROGRESS_PERIOD * (reports + 1):
            reports += 1
            nodes[0].get_logger().info(f"compiling, as only the first run does: {age:.0f} s")
        spinner.spin(0.0)
        for node in nodes:
            node.report()
    if errors:
        raise errors[0]
    return not thread.is_alive()
