"""`page_pictures/…`: the cameras' pictures, from where the frames are to the node with the page.

There is a topic for each camera, and only those that someone watches are subscribed to. Within one
process a frame is handed over as it is, and is only encoded if a viewer asks for it.
"""

import hashlib
import re
from collections import deque
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from sensor_msgs.msg import CompressedImage

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.ros.conversions.fields import packed, stamped
from rgbd_tracking.ros.runtime.names import PAGE_PICTURES, pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.web.pictures import JpegPicture, encode_picture

_KEPT = 8
"""Pictures of one camera that wait for their tracks."""


class _LazyPicture(NamedTuple):
    stamp: float
    get: Callable[[], JpegPicture]


class PicturePublishers:
    """It has no topics unless the page is served with pictures."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publishers: dict[str, Publisher] = {}

    def publish(self, stamp: float, frames: Sequence[Frame]) -> None:
        """`frames` are placed in the world."""
        config = self._node.config
        for frame in frames if config.web.enabled and not config.privacy else ():
            if frame.camera not in self._publishers:
                topic = _topic(self._node, frame.camera)
                self._publishers[frame.camera] = Publisher(
                    self._node, CompressedImage, topic, _encode, depth=1
                )
            get = cache(partial(encode_picture, frame, config.display.image_size))
            self._publishers[frame.camera].publish(_LazyPicture(stamp, get))


class PictureSubscribers:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._cameras: dict[str, tuple[Subscriber, deque[_LazyPicture]]] = {}

    def subscribe_to(self, cameras: Collection[str]) -> None:
        """And to no others."""
        for name in self._cameras.keys() - cameras:
            self._cameras.pop(name)[0].close()
        for name in set(cameras) - self._cameras.keys():
            kept = deque[_LazyPicture](maxlen=_KEPT)
            topic = _topic(self._node, name)
            subscriber = Subscriber(
                self._node, CompressedImage, topic, kept.append, _decode, depth=2
            )
            self._cameras[name] = subscriber, kept

    def nearest(self, stamp: float) -> Callable[[str], JpegPicture | None]:
        """Gives each camera's picture for the tracks of this stamp, in any thread."""
        chosen = {
            name: min(kept, key=lambda picture: abs(picture.stamp - stamp))
            for name, (_, kept) in self._cameras.items()
            if kept
        }
        return lambda camera: chosen[camera].get() if camera in chosen else None


def _topic(node: BaseNode, camera: str) -> str:
    """A camera's name can be any text, and a topic's cannot."""
    is_plain = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", camera)
    leaf = camera if is_plain else f"camera_{hashlib.sha256(camera.encode()).hexdigest()[:8]}"
    return f"{pipeline_of(node.get_namespace())}/{PAGE_PICTURES}/{leaf}"


def _encode(picture: _LazyPicture) -> CompressedImage:
    data = packed(np.frombuffer(picture.get().to_file(), np.uint8), "B")
    message: CompressedImage = stamped(CompressedImage, picture.stamp, "", format="jpeg", data=data)
    return message


def _decode(message: CompressedImage) -> _LazyPicture:
    picture = JpegPicture.from_file(bytes(message.data))
    return _LazyPicture(stamp_of(message), lambda: picture)
