"""Finds the camera whose image another node's boxes are in, and gives them that image's lens."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.geometry.boxes import boxes_in_frame
from rgbd_tracking.geometry.transforms import TransformError, Transforms
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.external.decoding import DetectionDecoder
from rgbd_tracking.sensors.messages.header import frame_of


def camera_of(
    message: Any, topic: str, cameras: Sequence[DiscoveredCamera], tf: Transforms | None = None
) -> DiscoveredCamera:
    """By the name of the message's frame, by where tf puts that, or by the topic's name."""
    source = frame_of(message)
    framed = [each for each in cameras if source and source in (each.colour_frame, each.frame)]
    beside = [each for each in cameras if tf and not framed and _coincide(tf, each.frame, source)]
    named = [each for each in cameras if f"/{each.name}/" in topic]
    for found in framed, beside, named, cameras:
        if len(found) == 1:
            return found[0]
    raise InputError(f"its frame '{source}' does not tell which camera's image its boxes are in")


def _coincide(transforms: Transforms, first: str, second: str) -> bool:
    """Whether two optical frames can be those of one device."""
    try:
        offset = transforms.lookup(first, second, None)
    except TransformError:
        return False
    return bool(np.linalg.norm(offset[:3, 3]) < 0.1 and offset[2, 2] > 0.98)


def boxes_of(
    message: Any, decoder: DetectionDecoder, camera: DiscoveredCamera, frame: Frame, stamp: float
) -> BoxDetections:
    """`frame` is any recent one of the camera's: only its lenses are used."""
    if not isinstance(frame, ImageFrame):
        raise InputError(f"its boxes need a depth image, but {camera.name} gives only points")
    height, width = (frame.depth if frame.colour is None else frame.colour).shape[:2]
    size = width, height
    if camera.colour and all(camera.colour.size):
        if frame.colour is None and camera.colour_frame not in ("", camera.source_frame):
            raise InputError(f"its boxes are in an image that {camera.colour.topic} lacks")
        size = camera.colour.size  # The frame's may have been decoded smaller.
    elif frame.colour is None:
        decoder.diagnostics.note(
            f"camera {camera.name} has no colour image, so the boxes are taken to be in its "
            "depth image"
        )
    return boxes_in_frame(frame, stamp, size, *decoder.boxes(message, size))
