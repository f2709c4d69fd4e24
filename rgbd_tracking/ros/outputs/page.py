"""The live page, as the tracker node serves it."""

import time

from diagnostic_msgs.msg import DiagnosticArray

from rgbd_tracking.base.text import readable
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.results import CurrentFrame
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.ros.runtime.compat import QUIET_SUBSCRIPTION
from rgbd_tracking.ros.runtime.names import pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.page_pictures import PictureSubscribers
from rgbd_tracking.web.page import LivePage
from rgbd_tracking.web.snapshot import Snapshot

_REPORT_LIFETIME = 5.0
"""Seconds for which a node's diagnostics hold."""


class NodePage:
    """Feeds the page with people, pictures, and what this pipeline says on /diagnostics."""

    def __init__(self, node: BaseNode, page: LivePage) -> None:
        self._node, self._pipeline = node, pipeline_of(node.get_namespace())
        self._page = page
        self._pictures = PictureSubscribers(node)
        self._reports: dict[str, tuple[float, str, dict[str, str]]] = {}
        """By node: when it last reported, any problem, and its values."""
        node.create_subscription(
            DiagnosticArray, "/diagnostics", self._note, 50, event_callbacks=QUIET_SUBSCRIPTION
        )
        node.get_logger().info(self._page.announcement)

    def poll(self) -> None:
        """A few times a second."""
        self._page.editor.adopt(self._node.config)
        self._pictures.subscribe_to(self._page.viewers.wanted_cameras())
        since = time.monotonic() - _REPORT_LIFETIME
        self._reports = {name: each for name, each in self._reports.items() if each[0] > since}
        reports = [self._reports[name] for name in sorted(self._reports)]
        self._page.feed.problems = [problem for _, problem, _ in reports if problem]
        self._page.feed.notes = [values["notices"] for *_, values in reports if "notices" in values]
        self._page.feed.has_blind_camera = any(values.get("blind") for *_, values in reports)

    def show(self, current: CurrentFrame, found: Detections, anchor: Anchor, followed: int) -> None:
        """`found` is in the stages' frame, which has this `anchor`."""
        pictures = self._pictures.nearest(found.stamp)
        snapshot = Snapshot(current.people(), found, anchor, current.fallen, followed, pictures)
        self._page.feed.publish(snapshot)

    def _note(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == "rgbd_tracking" and pipeline_of(status.name) == self._pipeline:
                node = status.name.removeprefix(f"{self._pipeline}/")
                problem = "" if status.level == status.OK else f"{status.message} ({node})"
                values = {pair.key: readable(pair.value) for pair in status.values}
                self._reports[node] = time.monotonic(), readable(problem), values
