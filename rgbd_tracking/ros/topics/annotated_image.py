"""`annotated_image`: one camera's picture with the tracks drawn on.

It is made where the frames are, so that no image has to travel to another node for it.
"""

from collections import deque
from collections.abc import Sequence

from rgbd_tracking.msg import Tracks as TracksMessage
from sensor_msgs.msg import Image

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.report.overlay import draw_tracks
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.ros.conversions.people_messages import decode_tracks
from rgbd_tracking.ros.conversions.values import Framed, TrackFrame
from rgbd_tracking.ros.runtime.names import pipeline_of
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.sensors.messages.encoding import camera_frame, header_fields, image_fields

_MAX_WAITING = 30


class AnnotatedImage:
    """While nobody subscribes, it keeps no frame and does not listen to `tracks`."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publisher = Publisher(node, Image, "annotated_image", depth=1)
        self._tracks: Subscriber | None = None
        self._waiting: deque[tuple[float, Framed[Frame]]] = deque(maxlen=_MAX_WAITING)
        self._cameras: Sequence[str] = ()

    @property
    def wanted(self) -> bool:
        return self._tracks is not None

    def poll_graph(self, cameras: Sequence[str]) -> None:
        """`cameras` are the names of all that this node takes."""
        self._cameras = cameras
        is_wanted = bool(cameras) and self._publisher.wanted
        if is_wanted and self._tracks is None:
            topic = f"{pipeline_of(self._node.get_namespace())}/tracks"
            self._tracks = Subscriber(self._node, TracksMessage, topic, self._draw, decode_tracks)
        elif not is_wanted and self._tracks is not None:
            self._tracks.close()
            self._tracks = None
            self._waiting.clear()

    def keep(self, stamp: float, frames: Sequence[Frame], world: str) -> None:
        """Hold a round's frames, placed in `world`, until its tracks come."""
        if self.wanted:
            chosen = self._node.config.display.camera or min(self._cameras)
            self._waiting += [(stamp, Framed(world, f)) for f in frames if f.camera == chosen]

    def problems(self) -> list[str]:
        name = self._node.config.display.camera
        if self.wanted and name and name not in self._cameras:
            return [f"display.camera is {name}, but the cameras are: {', '.join(self._cameras)}"]
        return []

    def _draw(self, people: TrackFrame) -> None:
        """Behind a central merger, the tracks' stamp is only near that of this node's round."""
        config, stamp = self._node.config, people.tracks.stamp
        gaps = [abs(kept - stamp) for kept, _ in self._waiting]
        if not gaps or min(gaps) > config.input.sync_tolerance / 2 + 1e-5:
            return
        for _ in range(gaps.index(min(gaps)) + 1):
            _, frame = self._waiting.popleft()
        if frame.frame == people.frame:
            with self._node.health.guard("an annotated image"):
                image = draw_tracks(frame.value, people.tracks, config.display.image_size)
                header = header_fields(stamp, camera_frame(frame.value.camera))
                self._publisher.publish(build(Image, header | image_fields(image)))
