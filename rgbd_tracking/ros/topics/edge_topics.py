"""Subscribes to the clouds of other cloud_mergers, such as one beside each camera."""

import time
from dataclasses import replace

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.geometry.anchors import between_anchors, moved_cloud
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.names import pipeline_of
from rgbd_tracking.ros.runtime.node import VIEWS_TYPE, BaseNode
from rgbd_tracking.ros.topics.anchor_topic import StampedAnchor
from rgbd_tracking.ros.topics.cloud_topics import CloudSubscriber
from rgbd_tracking.ros.topics.endpoints import SILENCE
from rgbd_tracking.sensors.sync.frame_sets import FrameSet, StampedFrame
from rgbd_tracking.sensors.sync.synchroniser import Synchroniser


class EdgeTopics:
    """One of the two sources of `cloud_merger`. A silent edge does not delay the others."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self.diagnostics = Diagnostics()
        timing = node.config.input
        self._synchroniser = Synchroniser(
            timing.sync_tolerance, timing.max_wait, self.diagnostics, kind="host"
        )
        self._frame = timing.world_frame.strip().lstrip("/")
        self._edges: dict[str, CloudSubscriber] = {}
        self._lead = ""
        self._began = time.monotonic()

    def poll_graph(self) -> None:
        own = self._node.resolve_topic_name("views")
        pipeline = pipeline_of(self._node.get_namespace())
        for topic, kinds in self._node.get_topic_names_and_types():
            edge = topic.removesuffix("/views")
            is_new = edge not in self._edges and len(self._edges) < MAX_CAMERAS
            is_ours = topic not in (own, edge) and pipeline_of(edge) == pipeline
            if VIEWS_TYPE in kinds and is_ours and is_new:
                self._edges[edge] = CloudSubscriber(self._node, f"{edge}/")
                self._synchroniser.expect(self._edges)

    def release(self, *, everything: bool) -> list[FrameSet]:
        now, groups = time.monotonic(), []
        for edge, subscriber in self._edges.items():
            for cloud in subscriber.release():
                with self._node.health.guard(f"a cloud from {edge}"):
                    self._check(cloud, self._link(edge, cloud.value.stamp, cloud.frame).world)
                    frame = StampedFrame(edge, cloud.value.stamp, now, cloud)
                    groups += self._synchroniser.add(frame) or []
        return groups + (self._synchroniser.flush if everything else self._synchroniser.poll)(now)

    def clouds(self, group: FrameSet) -> tuple[list[Cloud], StampedAnchor]:
        """In the stages' frame of the first edge that was heard, to which the others are moved."""
        self._lead = self._lead or group.frames[0].source
        lead, clouds = self._link(self._lead, group.stamp, self._frame), []
        for each in group.frames:
            own = self._link(each.source, each.stamp, each.content.frame).anchor
            clouds.append(moved_cloud(each.content.value, between_anchors(lead.anchor, own)))
        return clouds, replace(lead, stamp=group.stamp)

    def _link(self, edge: str, stamp: float, frame: str) -> StampedAnchor:
        return self._edges[edge].anchors.at(stamp) or StampedAnchor(stamp, frame, frame, None)

    def problems(self) -> list[str]:
        now = time.monotonic()
        if not self._edges and now - self._began > SILENCE:
            return ["node.central is set, but no other cloud_merger publishes `views`"]
        silences = [
            text for subscriber in self._edges.values() for text in subscriber.points.silence()
        ]
        return silences + self.diagnostics.problems(now)

    def names(self) -> list[str]:
        return sorted(self._edges)

    def _check(self, cloud: Framed[Cloud], world: str) -> None:
        self._frame = self._frame or world
        if world != self._frame:
            raise InputError(f"it is in the frame '{world}', not '{self._frame}'")
        if not cloud.value.views and len(self._edges) > 1:
            raise InputError("its views did not come")
