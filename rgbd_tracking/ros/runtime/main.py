"""Runs a node's executable: its exit status, its signals and its loop."""

import gc
import importlib
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.notices import printed_warnings
from rgbd_tracking.base.text import readable
from rgbd_tracking.compiling import helped
from rgbd_tracking.ros.runtime.names import PROCESSES
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.runtime.settings import read_arguments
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
            config, ros_arguments = read_arguments(sys.argv)
        _start_ros(ros_arguments)
        names = PROCESSES.get(executable, (executable,))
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
        # A node that is alone in its process compiles beside the others already.
        with helped(lambda _: None) if len(nodes) > 1 else nullcontext():
            if not _prepare(nodes, spinner, stop):
                return
        for node in nodes:
            node.start()
        # A full collection among all that the libraries have loaded would hold frames up.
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
    said = 0
    while thread.is_alive() and not stop.is_set():
        thread.join(0.1)
        if (age := nodes[0].age) > _PROGRESS_PERIOD * (said + 1):
            said += 1
            nodes[0].get_logger().info(f"compiling, as only the first run does: {age:.0f} s")
        spinner.spin(0.0)
        for node in nodes:
            node.report()
    if errors:
        raise errors[0]
    return not thread.is_alive()
