"""Completes a depth image or a cloud with its CameraInfo, its pose and its colour."""

from dataclasses import replace

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.transforms import TransformError, Transforms
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.pairing import forget_before, nearest_colour
from rgbd_tracking.sensors.pending import Part, PendingFrame
from rgbd_tracking.sensors.stated_poses import StatedPoses
from rgbd_tracking.sensors.streams import Received, Stream


class NotYet(Exception):  # noqa: N818
    """Something that the frame needs may still come."""


class Assembler:
    """With no `poses`, every pose is the identity."""

    def __init__(
        self,
        tolerance: float,
        max_wait: float,
        poses: StatedPoses | None,
        transforms: Transforms,
        diagnostics: Diagnostics,
    ) -> None:
        self._tolerance, self._max_wait = tolerance, max_wait
        self._poses, self._transforms, self._diagnostics = poses, transforms, diagnostics
        self._unpaired: dict[str, int] = {}

    def assemble(
        self, camera: DiscoveredCamera, source: Received, stamp: float, now: float, overdue: bool
    ) -> PendingFrame | None:
        """The frame, or None if it had to be dropped. Raises NotYet unless it is `overdue`."""
        starting = not overdue and now - camera.source.first_arrival < self._max_wait
        part = _part(camera.source, source, camera.info)
        if camera.source.is_image and part.info is None:
            if starting:
                raise NotYet
            self._diagnostics.report(
                f"{camera.name} info", no_info(camera), now, "frames_without_info"
            )
            return None
        frame = PendingFrame(camera.name, stamp, np.eye(4), part)
        if self._poses:
            try:
                pose, hints = self._poses.pose(
                    camera.name, stamp if source.stamp else None, now, overdue, stamp - source.stamp
                )
            except TransformError as error:
                if not (overdue or self._poses.is_lost(camera.name)):
                    raise NotYet from error
                shared = str(error).startswith("the cameras")
                text = str(error) if shared else f"camera {camera.name} has no pose: {error}"
                self._diagnostics.report(f"{camera.name} pose", text, now, "frames_without_pose")
                return None
            frame = replace(frame, pose=pose, hints=hints)
        if camera.colour is None or camera.colour.refusal:
            return frame
        image = self._pair(camera.name, camera.colour, source, now, overdue, starting)
        if image and camera.colour_info and camera.colour_info.info is None and starting:
            raise NotYet
        coloured = image and self._with_colour(frame, camera, camera.colour, image, now)
        if not coloured:
            self._diagnostics.counters["frames_without_colour"] += 1
        return coloured or frame

    def _pair(
        self, name: str, stream: Stream, depth: Received, now: float, overdue: bool, starting: bool
    ) -> Received | None:
        match = nearest_colour(depth, stream, now)
        flowing = starting or now - stream.last_arrival < self._max_wait
        if flowing and not overdue and not (match and match.settled):
            raise NotYet
        if match is None:
            return None
        if match.by_arrival:
            apart = abs(match.colour.stamp - depth.stamp)
            fault = f"stamps {apart:.1f} s from depth's" if match.colour.stamp else "no stamps"
            text = f"{stream.topic} has {fault}, so colour is paired with depth as it arrives"
            self._diagnostics.note(text, f"{stream.topic} by arrival")
        forget_before(match, stream)
        paired = abs(match.gap) <= self._tolerance
        self._unpaired[name] = 0 if paired else self._unpaired.get(name, 0) + 1
        if self._unpaired[name] > 10 and now - stream.last_arrival < self._tolerance:
            self._diagnostics.report(
                f"{name} unpaired",
                f"the nearest image on {stream.topic} is {abs(match.gap):.2f} s from the depth "
                f"image, more than input.sync_tolerance; camera {name} runs on depth alone",
                now,
            )
        return match.colour if paired else None

    def _with_colour(
        self,
        frame: PendingFrame,
        camera: DiscoveredCamera,
        stream: Stream,
        image: Received,
        now: float,
    ) -> PendingFrame | None:
        part = _part(stream, image, camera.colour_info)
        depth_frame, colour_frame = camera.source_frame, camera.colour_frame
        if colour_frame in ("", depth_frame):
            return replace(frame, colour=part)
        if part.info is None:
            text = (
                f"{stream.topic} is not registered to depth and has no CameraInfo; "
                f"camera {camera.name} runs on depth alone"
            )
            self._diagnostics.report(f"{camera.name} colour info", text, now)
            return None
        try:
            between = self._transforms.lookup(colour_frame, depth_frame, None)
        except TransformError:
            between = None
            self._diagnostics.note(
                f"tf does not connect '{depth_frame}' to '{colour_frame}', so the two lenses of "
                f"camera {camera.name} are taken to be in one place; colour may be a few "
                "centimetres off"
            )
        return replace(frame, colour=part, colour_from_depth=between)


def no_info(camera: DiscoveredCamera) -> str:
    """Says which CameraInfo a camera lacks."""
    setting = f"cameras.{camera.name}.depth_info"
    topic = camera.info.topic if camera.info else camera.source.name.base.rpartition("/")[0]
    topic = topic if camera.info else f"{topic}/camera_info"
    return (
        f"{camera.source.topic} cannot be used without its CameraInfo, and nothing has come on "
        f"{topic}; publish or record that topic, or set {setting}"
    )


def _part(stream: Stream, received: Received, info: Stream | None) -> Part:
    return Part(stream, received.message, info.topic if info else "", info.info if info else None)
