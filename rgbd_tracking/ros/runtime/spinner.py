"""Waits for messages and service requests, and runs their callbacks.

Messages are taken through rclpy's private wait sets, as its executor takes twice the CPU time.
With a version of rclpy that `compat.USES_WAIT_SETS` does not cover, the executor does everything.
"""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException

from rgbd_tracking.ros.runtime.compat import RCLPY_VERSION, USES_WAIT_SETS
from rgbd_tracking.ros.runtime.node import BaseNode

if USES_WAIT_SETS:
    from rclpy.impl.implementation_singleton import rclpy_implementation

_LONGEST_DRAIN = 0.1
"""Seconds after which taking messages stops, so that a flood of them cannot starve the nodes."""
_SERVICE_PERIOD = 0.05
_EXECUTOR_PERIOD = 2.0
"""For what is neither a message nor a request, such as a warning of incompatible QoS."""


class Spinner:
    """Callbacks run in the caller's thread, and their node counts any exception that they raise."""

    def __init__(self, nodes: Sequence[BaseNode]) -> None:
        self._nodes, self._executor = nodes, SingleThreadedExecutor()
        for node in nodes:
            self._executor.add_node(node)
        self._wait_sets: dict[tuple[int, ...], Any] = {}
        self._polled = self._executed = 0.0
        if not USES_WAIT_SETS:
            text = f"rclpy {RCLPY_VERSION} is untested, so its slower executor takes the messages"
            nodes[0].get_logger().info(text)

    def spin(self, timeout: float) -> None:
        """Wait for a message, then take all that are there, so that nodes can skip stale ones."""
        if USES_WAIT_SETS:
            self._take_messages(timeout)
            self._serve_requests()
        else:
            self._run_executor(timeout)

    def _take_messages(self, timeout: float) -> None:
        owners = {each: node for node in self._nodes for each in node.subscriptions}
        batched = [each for each in owners if not each.callback_group.can_execute(each)]
        waking = [each for each in owners if each not in batched]
        ready = self._wait("subscription", waking, timeout) + batched
        deadline = time.monotonic() + _LONGEST_DRAIN
        while ready and time.monotonic() < deadline:
            ready = [each for each in ready if _take_one(owners[each], each)]

    def _serve_requests(self) -> None:
        if (now := time.monotonic()) - self._polled < _SERVICE_PERIOD:
            return
        self._polled = now
        services = [service for node in self._nodes for service in node.services]
        if now - self._executed > _EXECUTOR_PERIOD or self._wait("service", services, 0.0):
            self._executed = now
            self._run_executor(0.0)

    def _wait(self, kind: str, entities: Sequence[Any], timeout: float) -> list[Any]:
        """Those of the subscriptions, or of the services, that have something to take."""
        if not entities:
            time.sleep(timeout)
            return []
        count = len(entities)
        sizes = (count, 0, 0, 0, 0, 0) if kind == "subscription" else (0, 0, 0, 0, count, 0)
        if sizes not in self._wait_sets:
            context = self._executor.context.handle
            self._wait_sets[sizes] = rclpy_implementation.WaitSet(*sizes, context)
        wait_set = self._wait_sets[sizes]
        wait_set.clear_entities()
        for entity in entities:
            getattr(wait_set, f"add_{kind}")(entity.handle)
        wait_set.wait(int(1e9 * timeout))
        return [entity for index, entity in enumerate(entities) if wait_set.is_ready(kind, index)]

    def _run_executor(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout + _LONGEST_DRAIN
        while time.monotonic() < deadline:
            try:
                handler, _, node = self._executor.wait_for_ready_callbacks(timeout_sec=timeout)
            except TimeoutException:
                return
            with node.health.guard("a message"):
                handler()
                handler.result()
            timeout = 0.0


def _take_one(node: BaseNode, subscription: Any) -> bool:
    """Run the callback on the next message. Returns whether there was one."""
    taken = None
    with node.health.guard("a message"):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            kind = getattr(subscription, "_callback_type", None)
            takes_info = kind is not None and kind.name != "MessageOnly"
            subscription.callback(*(taken if takes_info else taken[:1]))
    return taken is not None
