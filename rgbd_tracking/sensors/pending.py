"""Frames whose messages have been matched and placed, but not yet decoded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Capture, Frame, ImageFrame, PointFrame
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.sensors.depth_monitor import DepthMonitor
from rgbd_tracking.sensors.messages.camera_info import decode_intrinsics
from rgbd_tracking.sensors.messages.images import decode_colour, decode_depth, image_size
from rgbd_tracking.sensors.messages.point_cloud import decode_points
from rgbd_tracking.sensors.streams import CLOUD, Stream


class Extrinsics(Protocol):
    """Corrects the poses that the configuration or tf state."""

    @property
    def shift(self) -> np.ndarray:
        """(4, 4) to the world from the frame that the stated poses lead to."""

    def is_settled(self, camera: str) -> bool:
        """Whether more evidence would be of no use."""

    def pose_delay(self, camera: str) -> float:
        """Seconds after a frame's stamp at which tf has its pose."""

    def cameras(self) -> dict[str, dict[str, Any]]:
        """Each camera's pose, and where that came from."""

    def place(self, capture: Capture, hints: Mapping[str, PoseHints], now: float) -> Capture | None:
        """The capture with corrected poses and depth in metres. None if nothing is left of it."""


@dataclass(frozen=True)
class Part:
    """An image or a cloud, with the CameraInfo that held when it was matched."""

    stream: Stream
    message: Any
    info_topic: str = ""
    info: Any = None

    def intrinsics(self, size: tuple[int, int]) -> Intrinsics:
        try:
            return decode_intrinsics(self.info, size, rectified=self.stream.name.rectified)
        except InputError as error:
            raise InputError(f"the CameraInfo on {self.info_topic} is unusable: {error}") from error


@dataclass(frozen=True)
class PendingFrame:
    """All that makes one camera's frame."""

    camera: str
    stamp: float
    pose: np.ndarray
    source: Part
    colour: Part | None = None
    colour_from_depth: np.ndarray | None = None
    hints: PoseHints = field(default_factory=PoseHints)

    def decode_source(self) -> Frame:
        """The frame without its colour image, or an InputError."""
        head = self.camera, self.stamp, self.pose
        if self.source.stream.type == CLOUD:
            return PointFrame(*head, *decode_points(self.source.message))
        depth = decode_depth(self.source.message)
        return ImageFrame(*head, self.source.intrinsics((depth.shape[1], depth.shape[0])), depth)

    def with_colour(self, frame: ImageFrame, part: Part) -> ImageFrame:
        """Add the colour image, or raise an InputError."""
        own = frame.intrinsics
        size = image_size(part.message)
        lens = own if part.info is None else part.intrinsics(size)
        reduction = min(size[0] / own.width, size[1] / own.height)
        colour = decode_colour(part.message, reduction)
        same_view = _alike(resized(lens, own.width, own.height), own)
        if same_view and self.colour_from_depth is None:
            return replace(frame, colour=colour)
        lens = resized(lens, colour.shape[1], colour.shape[0])
        return replace(
            frame, colour=colour, colour_intrinsics=lens, colour_from_depth=self.colour_from_depth
        )


@dataclass(frozen=True)
class PendingCapture:
    """A capture that is not yet decoded, and so costs nothing to drop."""

    stamp: float
    arrival: float
    """When its first depth image or cloud came."""
    frames: tuple[PendingFrame, ...]
    diagnostics: Diagnostics
    extrinsics: Extrinsics | None = None
    depth_monitor: DepthMonitor | None = None

    def decode(self, *, colour: bool = True) -> Capture | None:
        """Bad messages are counted, explained and left out. None if nothing is left."""
        wanted = self.frames if colour else [replace(each, colour=None) for each in self.frames]
        frames = tuple(filter(None, map(self._decode, wanted)))
        if not frames:
            return None
        capture = Capture(self.stamp, frames)
        if self.depth_monitor:
            capture = self.depth_monitor.check(capture, self.arrival)
        if not self.extrinsics:
            return capture
        hints = {each.camera: each.hints for each in self.frames}
        return self.extrinsics.place(capture, hints, self.arrival)

    def _decode(self, pending: PendingFrame) -> Frame | None:
        frame, part = None, pending.source
        try:
            frame = pending.decode_source()
            if pending.colour and isinstance(frame, ImageFrame):
                part = pending.colour
                frame = pending.with_colour(frame, part)
        except InputError as error:
            report_bad_message(self.diagnostics, part.stream.topic, str(error), self.arrival)
        return frame


def report_bad_message(diagnostics: Diagnostics, topic: str, reason: str, now: float) -> None:
    """Count a message that is dropped for what it holds."""
    diagnostics.report(
        f"{topic} bad", f"dropped a message on {topic}: {reason}", now, "bad_messages"
    )


def _alike(first: Intrinsics, second: Intrinsics) -> bool:
    """To within about half a pixel, as drivers scale the principal point in different ways."""
    pairs = (
        (first.fx, second.fx),
        (first.fy, second.fy),
        (first.cx, second.cx),
        (first.cy, second.cy),
    )
    return first.distortion == second.distortion and all(abs(a - b) < 0.6 for a, b in pairs)
