"""What all the nodes share: parameters, a queue of frames, and diagnostics."""

import time
from typing import Any

from rclpy.node import Node

from rgbd_tracking.config.config import Config
from rgbd_tracking.ros.runtime import settings
from rgbd_tracking.ros.runtime.health import Health
from rgbd_tracking.ros.runtime.wiring import NAMESPACE
from rgbd_tracking.ros.topics.ports import SILENCE, Inlet, Outlet
from rgbd_tracking.ros.topics.queues import Backlog

_SURVEY_PERIOD = 0.2
_REPORT_PERIOD = 1.0
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"


class Stage(Node):
    """A node whose callbacks only queue, so that it can see a backlog and skip it.

    `main` calls `prepare`, `start`, `step` again and again, and `stop`. A subclass fills in the
    methods from `prepare` to `figures`. No ROS timer is used, as those stand still without /clock.
    """

    def __init__(self, name: str, config: Config) -> None:
        super().__init__(name, namespace=NAMESPACE)
        settings.declare(self, config)
        self.config = config
        self.health = Health(self)
        self.inlets: list[Inlet] = []
        self.outlets: list[Outlet] = []
        self.backlog: Backlog[Any] = Backlog(config.node.max_delay)
        self.done = False
        """Set by a node that has nothing more to do, to end the process."""
        self.stopping = False
        self._started = False
        self._created = self._reported = self._surveyed = time.monotonic()

    def prepare(self) -> None:
        """Build the core object and compile its kernels. Runs in another thread: no ROS calls."""

    def connect(self) -> None:
        """Create the inlets and outlets."""

    def survey(self) -> None:
        """Follow changes in the ROS graph, five times a second."""

    def gather(self) -> None:
        """Move the frames that are complete to the backlog."""

    def process(self, frame: Any) -> float | None:
        """Do the node's work on one frame of the backlog, and return its stamp if it went out."""
        raise NotImplementedError

    def finish(self) -> None:
        """Publish and write what is left."""

    def problems(self) -> list[str]:
        """What now keeps the node from working."""
        return []

    def figures(self) -> dict[str, object]:
        """The node's own values for /diagnostics."""
        return {}

    @property
    def age(self) -> float:
        """Seconds since the node was made."""
        return time.monotonic() - self._created

    def start(self) -> None:
        self.connect()
        self._started = True
        self._surveyed = 0.0
        self.get_logger().info("ready")

    def idle_time(self) -> float:
        """For how long the node can sleep if no message comes."""
        return 0.0 if self.backlog or not self._surveyed else 0.05

    def step(self) -> None:
        if time.monotonic() - self._surveyed >= _SURVEY_PERIOD:
            self._surveyed = time.monotonic()
            with self.health.guard("a change in the ROS graph"):
                self.survey()
            for inlet in self.inlets:
                with self.health.guard(f"the subscription to {inlet.topic}"):
                    inlet.match()
        self._work()
        self.report()

    def stop(self) -> None:
        self.stopping = True
        self._work()
        while self.backlog:
            self._work()
        self.finish()
        for outlet in self.outlets:
            outlet.wait_until_received(0.5)

    def report(self) -> None:
        """Publish diagnostics, once a second."""
        now = time.monotonic()
        if now - self._reported < _REPORT_PERIOD:
            return
        self._reported = now
        if self._started:
            meters = [*self.inlets, *self.outlets]
            rates = {f"{meter.topic} (Hz)": f"{meter.rate():.1f}" for meter in meters}
            with self.health.guard("a report"):
                self.health.publish(self.problems(), rates | self.figures())
        elif self.age > SILENCE:
            self.health.publish(["not ready yet: the first run compiles its kernels"], {})

    def others_publishing(self, topic: str, besides: str) -> list[str]:
        """The nodes that publish `topic`, other than those named `besides`."""
        found = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
        return sorted({publisher.node_name for publisher in found} - {besides, _UNKNOWN_NODE})

    def _work(self) -> None:
        with self.health.guard("a frame"):
            self.gather()
        if stale := self.backlog.shed():
            reason = "frames come faster than this node can take them: skipping to the newest"
            self.health.drop("dropped by overload", reason, stale)
        if self.backlog:
            arrival, frame = self.backlog.take()
            with self.health.guard("a frame"):
                if (stamp := self.process(frame)) is not None:
                    self.health.finished(stamp, arrival)
