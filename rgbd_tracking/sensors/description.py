"""Describes the cameras and their captures, for `inspect`."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.input import CameraInput
from rgbd_tracking.sensors.pending import PendingCapture
from rgbd_tracking.sensors.streams import Stream


class CaptureStatistics:
    """Counts captures without decoding them."""

    def __init__(self) -> None:
        self.captures = self.decoded = 0
        self._frames: Counter[str] = Counter()
        self._poses: dict[str, np.ndarray] = {}
        self._moving: set[str] = set()
        self._first, self._last, self._spread = math.inf, -math.inf, 0.0

    def add(self, capture: PendingCapture) -> None:
        self.captures += 1
        self._first, self._last = min(self._first, capture.stamp), max(self._last, capture.stamp)
        stamps = [frame.stamp for frame in capture.frames]
        self._spread = max(self._spread, max(stamps) - min(stamps))
        for frame in capture.frames:
            self._frames[frame.camera] += 1
            if np.abs(frame.pose - self._poses.setdefault(frame.camera, frame.pose)).max() > 1e-3:
                self._moving.add(frame.camera)

    def describe(self, cameras: CameraInput) -> list[str]:
        """A camera's pose is known once one of its frames has been decoded."""
        lines: list[str] = []
        for camera in cameras.cameras:
            lines += _camera(camera, self._frames[camera.name])
            if found := cameras.extrinsics.cameras().get(camera.name):
                x, y, z = found["pose"][:3]
                motion = "moving from" if camera.name in self._moving else "fixed at"
                lines.append(
                    f"  pose: {motion} x {x:.2f}, y {y:.2f}, z {z:.2f} m, by {found['source']}"
                )
        if cameras.world and self.captures:
            lines.append(f"world frame: {cameras.world.frame}")
            span = f"{self._last - self._first:.1f} s, from the stamp {self._first:.6f}"
            lines.append(f"captures: {self.captures} over {span}")
        if len(self._frames) > 1:
            lines.append(f"merged frames' stamps differ by up to {1e3 * self._spread:.0f} ms")
        return lines


def _camera(camera: DiscoveredCamera, frames: int) -> Iterator[str]:
    yield f"camera {camera.name}: {frames} usable frames"
    yield f"  {'depth' if camera.source.is_image else 'points'}: {_stream(camera.source)}"
    if camera.source.is_image:
        yield f"    {_info(camera.info, camera.source)}"
        yield f"  colour: {_stream(camera.colour) if camera.colour else 'none'}"
    if camera.colour:
        registered = camera.colour_frame in ("", camera.source_frame)
        note = "registered to depth" if registered else "not registered to depth by the driver"
        yield f"    {_info(camera.colour_info, camera.colour)}; {note}"


def _stream(stream: Stream) -> str:
    if not stream.sampled:
        return f"{stream.topic}, no messages"
    span = stream.last_arrival - stream.first_arrival
    rate = f" at {(stream.count - 1) / span:.1f} Hz" if span > 0 else ""
    return (
        f"{stream.topic}, {stream.size[0]}x{stream.size[1]} {stream.encoding.strip()}, "
        f"{stream.count} messages{rate}, frame '{stream.frame}'"
    )


def _info(stream: Stream | None, image: Stream) -> str:
    if stream is None or stream.info is None:
        return "no CameraInfo"
    model = "rectified" if image.name.rectified else stream.info.distortion_model
    return f"{stream.topic}, {model or 'no distortion model'}"
