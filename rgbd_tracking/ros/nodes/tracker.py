"""The tracker node: detections in; tracks, people, groups, zones and tables out."""

from collections.abc import Sequence
from typing import Any

from std_srvs.srv import Trigger

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.compiling import warm_up_predictions
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.zones import ZoneEvent
from rgbd_tracking.geometry.anchors import Anchor, moved_detections
from rgbd_tracking.io.ids import id_file_of
from rgbd_tracking.pipeline import create_tracker
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.outputs.page import NodePage
from rgbd_tracking.ros.runtime.names import pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.detection_topics import DetectionsSubscriber
from rgbd_tracking.ros.topics.queues import PreferredTopic
from rgbd_tracking.ros.topics.result_topics import ResultPublishers
from rgbd_tracking.session import LiveSession

_FRAME_CHANGE = 5
"""Messages in a row in another tf frame, after which the tracker moves to that frame."""
_REPLAY_TIMEOUT = 10.0
"""Seconds that a replay waits for descriptors, so that its tables do not depend on the load."""


class TrackerNode(BaseNode):
    """Tracks each frame once: with descriptors if they come in time, and otherwise without."""

    def prepare(self) -> None:
        create_tracker(self.config).warm_up()
        warm_up_predictions()

    def connect(self) -> None:
        self._choice = (
            PreferredTopic(_REPLAY_TIMEOUT, _REPLAY_TIMEOUT)
            if self.config.replay.wait_for_pipeline
            else PreferredTopic(2 * self.config.input.max_wait)
        )
        self._anchors = AnchorSubscriber(self)
        self._described = DetectionsSubscriber(self, "described_detections")
        self._bare = DetectionsSubscriber(self, "detections")
        id_file = id_file_of(self.get_fully_qualified_name(), self.context.get_domain_id())
        source = self.config.replay.input or f"the cameras of {pipeline_of(self.get_namespace())}"
        self._session = LiveSession(self.config, source, self._anchor_at, id_file, self._publish)
        self._track = self._session.track
        self._page = NodePage(self, self._session.page) if self._session.page else None
        self._results = ResultPublishers(self)
        self._frame, self._world, self._frame_mismatches, self._people = "", "", 0, 0
        self.create_service(Trigger, "reset", self._reset)

    def poll_graph(self) -> None:
        self._results.outputs.poll()
        if self._page:
            self._page.poll()

    def gather(self) -> None:
        self._session.take_edits(self.change_config)
        for found in self._bare.release():
            self._choice.add_fallback(found.value.stamp, found)
        for found in self._described.release():
            self._choice.add_preferred(found.value.stamp, found)
        expected = bool(self._described.subscriber.publishers) and not self.stopping
        for found in self._choice.release(expected):
            self.backlog.add(found)

    def process(self, frame: Framed[Detections]) -> float | None:
        frame = self._anchors.grounded(frame, moved_detections)
        self._check_frame(frame.frame)
        results = self._track(found := frame.value)
        self._results.remember(results.final)
        self._session.add(results)
        if current := results.current:
            self._people, anchor = len(current.tracks), self._anchor_at(found.stamp)
            world = Framed(self._world_at(found.stamp), current)
            self._results.publish_current(world, found, anchor, self._track.tracker)
            if self._page:
                self._page.show(current, found, anchor, self._results.outputs.followed)
        self._publish_final(results.final)
        return found.stamp if current else None

    def reconfigure(self, config: Config) -> str:
        self._results.check(config)
        is_replaced = self._session.reconfigure(config)
        self._results.outputs.switch(config.outputs)
        forgets = "people in view keep their ids, and those who have left are forgotten"
        return forgets if is_replaced else ""

    def finish(self) -> None:
        self._session.close()
        self._results.outputs.finish()

    def problems(self) -> list[str]:
        silence = self._described.subscriber.silence() and self._bare.subscriber.silence()
        return silence + self._session.problems() + self._results.outputs.problems()

    def figures(self) -> dict[str, object]:
        for warning in self._track.warnings() + self._session.warnings():
            self.health.warn(warning, once=True)
        return {"people": self._people, **self._track.tracker.counters, **self._session.figures()}

    def _reset(self, _: Any, response: Any) -> Any:
        self._session.end_tracks()
        response.success = True
        response.message = f"ended {self._people} tracks, and forgot those who had left"
        self._people = 0
        self.get_logger().info(f"reset: {response.message}")
        return response

    def _check_frame(self, frame: str) -> None:
        if self._frame and frame and frame != self._frame:
            self._frame_mismatches += 1
            if self._frame_mismatches < _FRAME_CHANGE:
                raise InputError(f"it is in the frame '{frame}', but tracks are in '{self._frame}'")
            self.health.warn(f"detections are now in the frame '{frame}': starting afresh")
            self._session.end_tracks()
        self._frame, self._frame_mismatches = frame or self._frame, 0

    def _anchor_at(self, stamp: float) -> Anchor:
        link = self._anchors.at(stamp)
        return link.anchor if link and link.ground == self._frame else None

    def _world_at(self, stamp: float) -> str:
        link = self._anchors.at(stamp)
        return link.world if link and link.ground == self._frame else self._frame

    def _publish_final(self, frames: Sequence[FinalFrame]) -> None:
        for frame in frames:
            self._world = self._world_at(frame.tracks.stamp)
            self._results.publish_final(Framed(self._world, frame))

    def _publish(self, final: Sequence[FinalFrame], events: Sequence[ZoneEvent]) -> None:
        """What a reset, a shutdown or a changed parameter causes between frames."""
        self._results.remember(final)
        self._publish_final(final)
        if events:
            self._results.publish_zones(self._world, events, self._track.social.counter.zones())
