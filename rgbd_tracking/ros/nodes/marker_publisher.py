"""The marker_publisher node: `tracks` and `detections` in; `markers` out."""

import time

import numpy as np
from rclpy.duration import Duration
from rgbd_tracking.msg import Detections as DetectionsMessage
from rgbd_tracking.msg import Tracks as TracksMessage
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from rgbd_tracking.cameras.sync.shots import Rhythm
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.messages.encoding import header_fields
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.ros.conversions.markers import detection_markers, person_markers
from rgbd_tracking.ros.conversions.people_messages import decode_detections, decode_tracks
from rgbd_tracking.ros.conversions.values import Framed, People
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.runtime.wiring import DISPLAY_FRAME
from rgbd_tracking.ros.topics.ports import Inlet, Outlet
from rgbd_tracking.ros.topics.tf import TfWriter


class MarkerPublisherNode(Stage):
    """Deletes what it no longer draws. Lifetimes clear the rest if this node or its input dies."""

    def connect(self) -> None:
        self._detections: Framed[Detections] | None = None
        self._drawn: set[tuple[str, int]] = set()
        self._rhythm, self._frame, self._tf = Rhythm(), "", TfWriter(self, static=True)
        self._tracks = Inlet(
            self, TracksMessage, "tracks", self.backlog.add, decode_tracks, wanted=self._is_watched
        )
        keep, decode = self._keep_detections, decode_detections
        Inlet(self, DetectionsMessage, "detections", keep, decode, wanted=self._is_watched)
        self._outlet = Outlet(self, MarkerArray, "markers", depth=10)

    def process(self, frame: People) -> float:
        stamp, markers = frame.tracks.stamp, list(person_markers(frame))
        found, self._detections = self._detections, None
        if found and found.frame == frame.frame:
            markers += detection_markers(found.value)
        drawn = {(marker.ns, marker.id) for marker in markers}
        gone, self._drawn = sorted(self._drawn - drawn), drawn
        markers += [Marker(ns=name, id=number, action=Marker.DELETE) for name, number in gone]
        self._rhythm.add(time.monotonic())
        seconds = max(self.config.markers.lifetime, 3 * self._rhythm.period)
        lifetime = Duration(seconds=seconds).to_msg()
        header = build(Header, header_fields(stamp, frame.frame)["header"])
        for marker in markers:
            marker.header, marker.lifetime = header, lifetime
        display = self.frame_prefix + DISPLAY_FRAME
        if frame.frame not in (self._frame, "", display):
            self._frame = frame.frame
            self._tf.publish(stamp, [(frame.frame, display, np.eye(4))])
        self._outlet.publish(MarkerArray(markers=markers))
        return stamp

    def problems(self) -> list[str]:
        return self._tracks.silence()

    def _keep_detections(self, detections: Framed[Detections]) -> None:
        self._detections = detections

    def _is_watched(self) -> bool:
        return self._outlet.wanted
