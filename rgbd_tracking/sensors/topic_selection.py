"""Keeps the list of cameras, and of the topics to subscribe to, up to date."""

from collections.abc import Iterable, Mapping

from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.discovery import DiscoveredCamera, find_cameras
from rgbd_tracking.sensors.names import OTHER
from rgbd_tracking.sensors.streams import COMPRESSED, INFO, MESSAGE_TYPES, Stream

_GIVE_UP_AFTER = 1.5
"""Seconds after which a topic that has never delivered gives way to another."""
_MAX_TOPICS = 32 * MAX_CAMERAS


class TopicSelector:
    """Chooses by topic name where it can, since a driver computes whatever is subscribed to.

    Other topics are sampled once, and only if their names say too little or the choice fails.
    """

    def __init__(self, configured: Mapping[str, CameraParameters]) -> None:
        self.streams: dict[str, Stream] = {}
        self.cameras: list[DiscoveredCamera] = []
        self.wanted: dict[str, str] = {}
        self.refusal = ""
        """Why no camera is used, if there are too many."""
        self._configured = configured

    def offer(self, topics: Mapping[str, str]) -> bool:
        """Add topics by type. Returns whether any is new. One that goes away may come back."""
        count = len(self.streams)
        for topic, kind in sorted(topics.items()):
            if kind in MESSAGE_TYPES and topic not in self.streams and count < _MAX_TOPICS:
                stream = Stream(topic, kind)
                if stream.name.transport != "theora":
                    self.streams[topic] = stream
        return len(self.streams) > count

    def withdraw(self, topics: Iterable[str]) -> bool:
        """Forget topics that have proved to be another robot's. Returns whether any was known."""
        known = self.streams.keys() & topics
        for topic in known:
            del self.streams[topic]
        return bool(known)

    def give_up_on_silent(self, now: float) -> bool:
        """Mark the topics that have never delivered. Returns whether any is newly marked."""
        overdue = [
            stream
            for stream in self.streams.values()
            if not (stream.sampled or stream.silent or stream.wanted_since is None)
            and now - stream.wanted_since > _GIVE_UP_AFTER
        ]
        for stream in overdue:
            stream.silent = True
        return bool(overdue)

    def choose(self, now: float) -> None:
        """Decide afresh, from all that is known."""
        streams = list(self.streams.values())
        crowded = len(streams) >= _MAX_TOPICS
        self.cameras = [] if crowded else find_cameras(streams, self._configured)
        if crowded or len(self.cameras) > MAX_CAMERAS:
            self.cameras = []
            self.refusal = f"there are more than {MAX_CAMERAS} cameras, which is the limit"
        chosen = {stream.topic for camera in self.cameras for stream in camera.streams}
        chosen |= {stream.topic for stream in streams if self._needs_sample(stream)}
        self.wanted = {s.topic: s.type for s in streams if s.topic in chosen and not self.refusal}
        for stream in streams:
            if stream.topic not in self.wanted:
                stream.wanted_since = None
                stream.recent.clear()
            elif stream.wanted_since is None:
                stream.wanted_since = now

    def _needs_sample(self, stream: Stream) -> bool:
        if stream.sampled or (stream.is_image and stream.role == OTHER):
            return False
        if stream.silent or stream.type == INFO:
            return True
        if stream.is_image and not stream.role:
            return stream.type != COMPRESSED or self._raw_is_useless(stream)
        return any(
            other.penalty and other.name.owner == stream.name.owner and other.type != INFO
            for other in self.streams.values()
        )

    def _raw_is_useless(self, compressed: Stream) -> bool:
        raw = self.streams.get(compressed.name.base)
        return raw is None or raw is compressed or raw.penalty > 0
