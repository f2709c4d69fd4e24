"""The marker_publisher node: the tracker's topics and `detections` in; `markers` out."""

import time
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
from rclpy.duration import Duration
from visualization_msgs.msg import Marker, MarkerArray

from rgbd_tracking import msg
from rgbd_tracking.data.view import View
from rgbd_tracking.ros.conversions import social_messages
from rgbd_tracking.ros.conversions.fields import stamped
from rgbd_tracking.ros.conversions.marker_messages import encode_marker
from rgbd_tracking.ros.conversions.people_messages import decode_detections, decode_tracks
from rgbd_tracking.ros.conversions.values import Framed, TrackFrame, upright_pose
from rgbd_tracking.ros.drawing.cameras import camera_markers
from rgbd_tracking.ros.drawing.latest import LatestPerCamera
from rgbd_tracking.ros.drawing.markers import PlainMarker
from rgbd_tracking.ros.drawing.people import detection_markers, person_markers, prediction_markers
from rgbd_tracking.ros.drawing.social import group_markers, zone_markers
from rgbd_tracking.ros.drawing.viewpoint import OrbitFocus
from rgbd_tracking.ros.runtime.names import DISPLAY_FRAME, VIEW_FRAME
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.ros.topics.tf import TfWriter
from rgbd_tracking.sensors.sync.frame_sets import FramePeriod

_OVERLAYS: dict[str, tuple[type, Callable[[Any], Any]]] = {
    "detections": (msg.Detections, decode_detections),
    "people": (msg.People, social_messages.decode_people),
    "predictions": (msg.Predictions, social_messages.decode_predictions),
    "groups": (msg.Groups, social_messages.decode_groups),
    "zones": (msg.Zones, social_messages.decode_zones),
}
"""Each frame of tracks is drawn with the latest of these."""


class MarkerPublisherNode(BaseNode):
    """A slow viewer skips messages, so each has every marker, and deletions are repeated."""

    def connect(self) -> None:
        self._latest: dict[str, Framed[Any]] = {}
        self._drawn: dict[tuple[str, int], float] = {}
        """When each marker was last drawn, on the steady clock."""
        self._last: list[Marker] = []
        self._period, self._frame, self._tf = FramePeriod(), "", TfWriter(self, static=True)
        self._views, self._orbit, self._floor = LatestPerCamera[View](), OrbitFocus(), 0.0
        self._tracks = Subscriber(
            self, msg.Tracks, "tracks", self.backlog.add, decode_tracks, wanted=self._is_wanted
        )
        for topic, (kind, decode) in _OVERLAYS.items():
            keep = partial(self._latest.__setitem__, topic)
            Subscriber(self, kind, topic, keep, decode, wanted=self._is_wanted)
        self._publisher = Publisher(self, MarkerArray, "markers", depth=10)

    def process(self, frame: TrackFrame) -> float:
        stamp, now = frame.tracks.stamp, time.monotonic()
        self._last = list(map(encode_marker, self._draw(frame)))
        self._period.add(now)
        seconds = max(self.config.markers.lifetime, 3 * self._period.period)
        drawn = {(marker.ns, marker.id): now for marker in self._last}
        gone = {key: then for key, then in self._drawn.items() if key not in drawn}
        self._drawn = drawn | {key: then for key, then in gone.items() if now - then < seconds}
        deleted = [Marker(ns=name, id=number, action=Marker.DELETE) for name, number in gone]
        lifetime = Duration(seconds=seconds).to_msg()
        header = stamped(Marker, stamp, frame.frame).header
        for marker in (markers := self._last + deleted):
            marker.header, marker.lifetime = header, lifetime
        self._publisher.publish(MarkerArray(markers=markers))
        return stamp

    def finish(self) -> None:
        """After a replay, the last markers stay on display."""
        if self.config.replay.input and self._last:
            for marker in self._last:
                marker.lifetime = Duration().to_msg()
            self._publisher.publish(MarkerArray(markers=self._last))

    def problems(self) -> list[str]:
        return self._tracks.silence()

    def _draw(self, frame: TrackFrame) -> Iterator[PlainMarker]:
        tracks = frame.tracks
        latest = {name: e.value for name, e in self._latest.items() if e.frame == frame.frame}
        self._latest.pop("detections", None)
        fresh = latest["detections"].views if "detections" in latest else ()
        views = self._views.update(frame.frame, tracks.stamp, {v.camera: v for v in fresh}).values()
        self._publish_frames(frame, views)
        self._floor = tracks.positions[0, 2] if len(tracks) else self._floor
        yield from person_markers(frame, latest.get("people"))
        yield from camera_markers(views)
        if "detections" in latest:
            yield from detection_markers(latest["detections"])
        if "predictions" in latest:
            yield from prediction_markers(latest["predictions"], tracks)
        if "groups" in latest:
            yield from group_markers(latest["groups"], tracks)
        if "zones" in latest:
            yield from zone_markers(latest["zones"], self._floor)

    def _publish_frames(self, frame: TrackFrame, views: Collection[View]) -> None:
        display, view = (self.frame_prefix + name for name in (DISPLAY_FRAME, VIEW_FRAME))
        if is_new := frame.frame != self._frame:
            self._frame, self._orbit = frame.frame, OrbitFocus()
        if (self._orbit.update(views, frame.tracks) or is_new) and frame.frame:
            links = [(frame.frame, display, np.eye(4))] * (frame.frame != display)
            links += [(display, view, upright_pose(self._orbit.focus))]
            self._tf.publish(frame.tracks.stamp, links)

    def _is_wanted(self) -> bool:
        return self._publisher.wanted
