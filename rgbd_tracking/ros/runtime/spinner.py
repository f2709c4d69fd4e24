"""Waits for messages and hands them to their callbacks.

rclpy's executor lists every entity of every node in Python for each message, which costs more than
tracking does. Here it is left the services, and runs only when one of them has a request.
"""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation

from rgbd_tracking.ros.runtime.compat import call_back
from rgbd_tracking.ros.runtime.node import BaseNode

_LONGEST_DRAIN = 0.1
"""Seconds of taking messages after which a flood of them must make way for work."""
_SERVICE_PERIOD = 0.05
_EXECUTOR_PERIOD = 2.0
"""For what is neither a message nor a request, such as a warning of incompatible QoS."""


class _WaitSet:
    """Of subscriptions, or of services."""

    def __init__(self, kind: str, context: Any) -> None:
        self._kind, self._context, self._size = kind, context, -1

    def ready(self, entities: Sequence[Any], timeout: float) -> list[int]:
        """The indices of those that have something to take."""
        if not entities:
            time.sleep(timeout)
            return []
        if len(entities) != self._size:
            self._size = len(entities)
            subscriptions, services = (self._size, 0)[:: 1 if self._kind == "subscription" else -1]
            sizes = subscriptions, 0, 0, 0, services, 0
            self._set = rclpy_implementation.WaitSet(*sizes, self._context.handle)
        self._set.clear_entities()
        add = getattr(self._set, f"add_{self._kind}")
        for entity in entities:
            add(entity.handle)
        self._set.wait(int(1e9 * timeout))
        return [index for index in range(self._size) if self._set.is_ready(self._kind, index)]


class Spinner:
    """Callbacks run in the caller's thread, under their node's guard."""

    def __init__(self, nodes: Sequence[BaseNode]) -> None:
        self._nodes, self._executor = nodes, SingleThreadedExecutor()
        for node in nodes:
            self._executor.add_node(node)
        self._messages = _WaitSet("subscription", self._executor.context)
        self._requests = _WaitSet("service", self._executor.context)
        self._polled = self._executed = 0.0

    def spin(self, timeout: float) -> None:
        """Wait for a message, then take all that are there, so that nodes can skip stale ones."""
        owned = [
            (node, each)
            for node in self._nodes
            for each in node.subscriptions
            if each.callback_group.can_execute(each)
        ]
        ready = self._messages.ready([each for _, each in owned], max(timeout, 0.0))
        flowing, deadline = [owned[index] for index in ready], time.monotonic() + _LONGEST_DRAIN
        # Each round takes one message from every subscription that has any.
        while flowing := [each for each in flowing if _take(*each)]:
            if time.monotonic() > deadline:
                break
        self._serve()

    def _serve(self) -> None:
        if (now := time.monotonic()) - self._polled < _SERVICE_PERIOD:
            return
        self._polled = now
        services = [service for node in self._nodes for service in node.services]
        if now - self._executed > _EXECUTOR_PERIOD or self._requests.ready(services, 0.0):
            self._executed = now
            while self._execute() and time.monotonic() - now < _LONGEST_DRAIN:
                pass

    def _execute(self) -> bool:
        try:
            handler, _, node = self._executor.wait_for_ready_callbacks(timeout_sec=0.0)
        except TimeoutException:
            return False
        with node.health.guard("a message"):
            handler()
            handler.result()
        return True


def _take(node: BaseNode, subscription: Any) -> bool:
    """Whether there was a message."""
    taken = None
    with node.health.guard("a message"):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            call_back(subscription, *taken)
    return taken is not None
