"""The feature_follower node: an image topic and a `box` in; `followed_box` out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point32, PolygonStamped
from sensor_msgs.msg import CompressedImage, Image, RegionOfInterest

from rgbd_tracking.config.config import Config
from rgbd_tracking.following.follower import Follower
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.messages.images import decode_colour


class FeatureFollowerNode(BaseNode):
    """A new box starts afresh in the next image. While the target is lost, the polygon is empty."""

    def prepare(self) -> None:
        image = np.random.default_rng(0).integers(256, size=(64, 64), dtype=np.uint8)
        follower = Follower(image, (8, 8, 48, 48))
        for _ in range(2):
            follower.update(image)

    def connect(self) -> None:
        topic = self.config.follow.image
        self._follower: Follower | None = None
        self._box: Sequence[float] = self.config.follow.box
        self._followed: Sequence[float] | None = ()
        """Where the target last was. None while it is lost."""
        kind = CompressedImage if topic.endswith("/compressed") else Image
        self._images = Subscriber(self, kind, topic, self.backlog.add, depth=10)
        Subscriber(self, RegionOfInterest, "box", self._restart)
        self._publisher = Publisher(self, PolygonStamped, "followed_box")

    def process(self, frame: Any) -> float | None:
        box: Sequence[float] | None
        if self._box:
            image = decode_colour(frame)
            box, self._box, self._follower = self._box, (), None
            self._follower = Follower(image, box, self.config.follow)
        elif self._follower:
            box = self._follower.update(decode_colour(frame))
        else:
            return None
        self._followed = box
        message = PolygonStamped(header=frame.header)
        message.polygon.points = _corners(*box) if box else []
        self._publisher.publish(message)
        return stamp_of(frame)

    def reconfigure(self, config: Config) -> str:
        if config.follow.box != self.config.follow.box:
            self._box = config.follow.box
        elif config.follow != self.config.follow:
            self._box = self._box or self._followed or ()
        return ""

    def problems(self) -> list[str]:
        if self._follower is None and not self._box:
            return [f"waiting for a box on {self.resolve_topic_name('box')}, or follow.box"]
        return self._images.silence() + ["the target is lost"] * (self._followed is None)

    def _restart(self, region: Any) -> None:
        self._box = region.x_offset, region.y_offset, region.width, region.height


def _corners(x: float, y: float, width: float, height: float) -> list[Point32]:
    places = (x, y), (x + width, y), (x + width, y + height), (x, y + height)
    return [Point32(x=float(across), y=float(down)) for across, down in places]
