"""A node's counters and warnings, in its log and on /diagnostics."""

import re
import time
import traceback
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.runtime.compat import QUIET_PUBLISHER

_REPEAT_AFTER = 30.0
"""Seconds before the log repeats a warning."""
_SHOWN_FOR = 5.0
"""Seconds for which a dropped message stays in the diagnostics' summary."""
_MAX_REMEMBERED = 100


class Health:
    """All its times are on the steady clock, so it works without /clock."""

    def __init__(self, node: Node) -> None:
        self.counters: Counter[str] = Counter()
        self._node = node
        self._publisher = node.create_publisher(
            DiagnosticArray, "/diagnostics", 10, event_callbacks=QUIET_PUBLISHER
        )
        self._logged: dict[str, float] = {}
        self._incidents: dict[str, tuple[float, str]] = {}
        self._delays: deque[float] = deque(maxlen=100)
        self._latencies: deque[float] = deque(maxlen=100)

    @contextmanager
    def guard(self, what: str) -> Iterator[None]:
        """Count and log any exception as the loss of `what`, and carry on."""
        try:
            yield
        except InputError as error:
            self.drop("bad messages", f"dropped {what}: {error}")
        except Exception as error:
            self.drop("internal errors", f"dropped {what} after an internal error: {error!r}")
            self.warn(traceback.format_exc())

    def drop(self, counter: str, reason: str, count: int = 1) -> None:
        """Count something that was lost, and say why."""
        self.counters[counter] += count
        self._incidents[counter] = time.monotonic(), reason
        self.warn(reason)

    def warn(self, text: str, *, once: bool = False) -> None:
        """Log this, unless a text that differs only in numbers was logged lately (`once`: ever)."""
        key, now = re.sub(r"(?<![\w/])[\d.]+", "", text), time.monotonic()
        if now - self._logged.get(key, -_REPEAT_AFTER) >= _REPEAT_AFTER:
            self._logged[key] = float("inf") if once else now
            if len(self._logged) > _MAX_REMEMBERED:
                del self._logged[next(iter(self._logged))]
            self._node.get_logger().warning(text)

    def finished(self, stamp: float, arrival: float) -> None:
        """Note that the frame with this stamp, which came at this steady time, has gone out."""
        self._delays.append(time.monotonic() - arrival)
        latency = self._node.get_clock().now().nanoseconds * 1e-9 - stamp
        # Anything else is a recording played without its clock.
        if -1.0 < latency < 3600.0:
            self._latencies.append(latency)

    def publish(
        self, problems: Sequence[str], values: Mapping[str, object], *, log: bool = True
    ) -> None:
        """Report the problems that hold now, with the node's own figures and the common ones."""
        for problem in problems if log else ():
            self.warn(problem)
        now = time.monotonic()
        recent = [text for when, text in self._incidents.values() if now - when < _SHOWN_FOR]
        figures = {**values, "dropped by overload": 0, "bad messages": 0, **self.counters}
        for name, samples in (("latency", self._latencies), ("time in node", self._delays)):
            if samples:
                figures[f"{name} p95 (ms)"] = f"{1e3 * np.percentile(samples, 95):.1f}"
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problems or recent else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name(),
            message="; ".join([*problems, *recent]) or "ok",
            hardware_id="rgbd_tracking",
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
