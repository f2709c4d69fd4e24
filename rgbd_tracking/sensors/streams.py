"""One topic, and what its messages have shown."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.messages.images import (
    check_colour,
    check_depth,
    encoding_of,
    holds_depth,
    image_size,
)
from rgbd_tracking.sensors.names import COLOUR, DEPTH, OTHER, TopicName
from rgbd_tracking.sensors.sync.frame_sets import FramePeriod

IMAGE, COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
INFO, CLOUD = "sensor_msgs/msg/CameraInfo", "sensor_msgs/msg/PointCloud2"
MESSAGE_TYPES = (IMAGE, COMPRESSED, INFO, CLOUD)

_MAX_RECENT = 128
_RATE_SPAN = 3.0


@dataclass(frozen=True)
class Received:
    """A message, still undecoded."""

    message: Any
    stamp: float
    arrival: float


class Stream:
    """A topic of one of `MESSAGE_TYPES`. Its name gives its role, or else its encoding does."""

    def __init__(self, topic: str, kind: str) -> None:
        self.topic, self.type = topic, kind
        self.name = TopicName(topic)
        self.role = self.name.role
        self.sampled = False
        """Whether a message has given the fields below."""
        self.frame = ""
        self.encoding = ""
        self.size = (0, 0)
        self.refusal = ""
        """Why its messages are of no use."""
        self.silent = False
        """Whether it has been listened to for a while and has never delivered."""
        self.wanted_since: float | None = None
        self.count = 0
        self.first_arrival = math.inf
        self.last_arrival = -math.inf
        self.unstamped = 0
        """How many messages in a row have had the stamp 0."""
        self.info: Any = None
        """The latest message, if it is a CameraInfo."""
        self.recent: deque[Received] = deque(maxlen=_MAX_RECENT)
        """The messages that wait for a depth image, if they are colour images."""
        self.stamps = FramePeriod()
        """Gives the period, if they are colour images."""
        self._arrivals: deque[float] = deque(maxlen=_MAX_RECENT)

    @property
    def is_image(self) -> bool:
        return self.type in (IMAGE, COMPRESSED)

    @property
    def penalty(self) -> int:
        """For ranking: 0 if it works or may work, 1 if it is silent, 2 if it is unusable."""
        return 2 if self.refusal else int(self.silent)

    def sample(self, message: Any) -> bool:
        """Learn from a message without decoding it. Returns whether that changed anything."""
        if self.type == INFO:
            self.info = message
        if self.sampled and not self.refusal and self.frame == frame_of(message):
            return False
        before = self.sampled, self.frame, self.role, self.refusal
        self.sampled, self.silent, self.frame = True, False, frame_of(message)
        if self.is_image:
            self._sample_image(message)
        else:
            self.size = int(message.width), int(message.height)
        if self.type == CLOUD:
            names = " ".join(field.name for field in message.fields)
            self.encoding = f"{names} in {message.point_step} bytes"
        return before != (self.sampled, self.frame, self.role, self.refusal)

    def receive(self, message: Any, now: float) -> Received:
        """Note a message's arrival."""
        self.first_arrival, self.last_arrival = min(self.first_arrival, now), now
        self._arrivals.append(now)
        self.count += 1
        stamp = stamp_of(message)
        self.unstamped = 0 if stamp else self.unstamped + 1
        return Received(message, stamp, now)

    def rate(self, now: float) -> float:
        """Messages a second, lately."""
        recent = [arrival for arrival in self._arrivals if now - arrival <= _RATE_SPAN]
        span = recent[-1] - recent[0] if recent else 0.0
        return (len(recent) - 1) / span if span > 0 else 0.0

    def _sample_image(self, message: Any) -> None:
        self.encoding, self.refusal = encoding_of(message), ""
        if not self.name.role:
            self.role = DEPTH if holds_depth(self.encoding) else COLOUR
        try:
            if self.role != OTHER:
                (check_depth if self.role == DEPTH else check_colour)(message)
            self.size = image_size(message)
        except InputError as error:
            self.refusal = str(error)
