"""What all the nodes share: parameters, a queue of frames, and diagnostics."""

import time
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import readable
from rgbd_tracking.config.config import Config
from rgbd_tracking.ros.runtime import reconfigure
from rgbd_tracking.ros.runtime.health import Health
from rgbd_tracking.ros.runtime.names import NAMESPACE, PAGE_PICTURES, frame_prefix
from rgbd_tracking.ros.topics.endpoints import SILENCE, Publisher, Subscriber
from rgbd_tracking.ros.topics.queues import Backlog

VIEWS_TYPE = "rgbd_tracking/msg/Views"

_OWN_TYPES = "rgbd_tracking/msg/"
_PICTURE_TOPICS = "points", "views", "shown_points", "obstacles", "annotated_image"
_GRAPH_PERIOD = 0.2
_REPORT_PERIOD = 1.0
_FIRST_MESSAGES = 3
"""Once one input has had this many messages, silence on the others is reported."""
_UNKNOWN_NODE = "_NODE_NAME_UNKNOWN_"


class _EscapingLogger:
    """Keeps frame ids, topics and names from controlling the terminal."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger

    def info(self, text: str, **options: Any) -> None:
        self._logger.info(readable(text), **options)

    def warning(self, text: str, **options: Any) -> None:
        self._logger.warning("\n".join(map(readable, text.split("\n"))), **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._logger, name)


class BaseNode(Node):
    """A node whose callbacks only queue, so that it can see a backlog and skip it.

    `main` calls `prepare`, `start`, `step` again and again, and `stop`. A subclass fills in the
    methods from `prepare` to `figures`. No ROS timer is used, as those stand still without /clock.
    """

    def __init__(self, name: str, config: Config) -> None:
        # An undeclared name then reaches the callback, which adds a zone or explains the refusal.
        super().__init__(name, namespace=NAMESPACE, allow_undeclared_parameters=True)
        self.config, self._executable = config, name
        reconfigure.declare_missing(self, name, config)
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self.frame_prefix = frame_prefix(self.get_namespace())
        """For the tf frames that the node makes, so that copies of the pipeline do not clash."""
        self.health = Health(self)
        self.input_topics: list[Subscriber] = []
        self.output_topics: list[Publisher] = []
        self.backlog: Backlog[Any] = Backlog(config.node.max_delay)
        self.done = False
        """Set by a node that has nothing more to do, to end the process."""
        self.stopping = False
        self._started = False
        self._created = self._reported = self._graph_polled = time.monotonic()

    def get_logger(self) -> Any:
        return _EscapingLogger(super().get_logger())

    def prepare(self) -> None:
        """Build the core object and compile its kernels. Runs in another thread: no ROS calls."""

    def connect(self) -> None:
        """Create the subscribers and publishers."""

    def poll_graph(self) -> None:
        """Follow changes in the ROS graph, five times a second."""

    def gather(self) -> None:
        """Move the frames that are complete to the backlog."""

    def process(self, frame: Any) -> float | None:
        """Do the node's work on one frame of the backlog, and return its stamp if it went out."""
        raise NotImplementedError

    def reconfigure(self, config: Config) -> str:
        """Apply changed parameters, and return any remark for the user.

        `self.config` is still the old one. After an InputError, nothing may have changed.
        """
        return ""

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
        self._graph_polled = 0.0
        self.get_logger().info("ready")

    def idle_time(self) -> float:
        """For how long the node can sleep if no message comes."""
        return 0.0 if self.backlog or not self._graph_polled else 0.05

    def step(self) -> None:
        if time.monotonic() - self._graph_polled >= _GRAPH_PERIOD:
            self._graph_polled = time.monotonic()
            with self.health.guard("a change in the ROS graph"):
                self.poll_graph()
            for subscriber in self.input_topics:
                with self.health.guard(f"the subscription to {subscriber.topic}"):
                    subscriber.match()
        self._work()
        self.report()

    def stop(self) -> None:
        self.stopping = True
        self._work()
        while self.backlog:
            self._work()
        self.finish()
        for publisher in self.output_topics:
            publisher.wait_until_received(0.5)

    def report(self) -> None:
        """Publish diagnostics, once a second."""
        now = time.monotonic()
        if now - self._reported < _REPORT_PERIOD:
            return
        self._reported = now
        if self._started:
            inputs, outputs = self.input_topics, self.output_topics
            rates = {f"{each.topic} (Hz)": f"{each.rate():.1f}" for each in (*inputs, *outputs)}
            peers = {f"{each.topic} (publishers)": len(each.publishers) for each in inputs}
            peers |= {f"{each.topic} (subscribers)": each.subscribers for each in outputs}
            with self.health.guard("a report"):
                problems = [] if self._awaits_player() else self.problems()
                self.health.publish(problems, rates | peers | self.figures())
        elif self.age > SILENCE:
            problem = "not ready yet: the first run compiles its kernels"
            self.health.publish([problem], {}, log=False)

    def others_publishing(self, topic: str, besides: str) -> list[str]:
        """The nodes that publish `topic`, other than those named `besides`."""
        found = self.get_publishers_info_by_topic(self.resolve_topic_name(topic))
        return sorted({publisher.node_name for publisher in found} - {besides, _UNKNOWN_NODE})

    def outside_topics(self) -> dict[str, str]:
        """The graph's topics with their types, but for any pipeline's own clouds and pictures.

        A copy is known by its message types, as drivers too have /rgbd/ in their topics' names.
        """
        topics = {topic: kinds[0] for topic, kinds in self.get_topic_names_and_types()}
        typed = (topic for topic, kind in topics.items() if kind.startswith(_OWN_TYPES))
        namespaces = {topic.rpartition("/")[0] for topic in typed}
        ours = {f"{namespace}/{name}" for namespace in namespaces for name in _PICTURE_TOPICS}
        ours |= set(map(self.resolve_topic_name, _PICTURE_TOPICS))
        ours |= {topic for topic in topics if f"/{PAGE_PICTURES}/" in topic}
        return {topic: kind for topic, kind in topics.items() if topic not in ours}

    def change_config(self, config: Config) -> None:
        """Apply a change that did not come through ROS, and let the ROS parameters show it."""
        self.reconfigure(config)
        before, self.config = self.config, config
        reconfigure.undeclare_changed(self, before, config)
        reconfigure.declare_missing(self, self._executable, config)

    def _awaits_player(self) -> bool:
        """dataset_publisher sends nothing until every node is ready, and reports that itself."""
        is_replay = bool(self.config.replay.input) and self._executable != "dataset_publisher"
        return is_replay and all(each.count < _FIRST_MESSAGES for each in self.input_topics)

    def _on_set_parameters(self, parameters: list[Any]) -> SetParametersResult:
        try:
            if not (changes := reconfigure.requested_changes(self, self.config, parameters)):
                return SetParametersResult(successful=True)
            config = reconfigure.changed_config(self._executable, self.config, changes)
            if not self._started:
                raise InputError("the node is not ready yet")
            remark = self.reconfigure(config)
        except Exception as error:  # If it escaped, the caller would never get an answer.
            reason = str(error) if isinstance(error, InputError) else f"internal error: {error!r}"
            return SetParametersResult(successful=False, reason=reason)
        self.config, self.backlog.max_delay = config, config.node.max_delay
        reconfigure.declare_missing(self, self._executable, config)
        self.get_logger().info("; ".join(f"{name} is now {new}" for name, new in changes.items()))
        return SetParametersResult(successful=True, reason=remark)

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
