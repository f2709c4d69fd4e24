"""Another node's boxes as answers, live or from a bag."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_BOXES
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.geometry.boxes import answer_in
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.external import decoding as external
from rgbd_tracking.sensors.external.message_types import BOXES_TYPE, YOLO_TYPES
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.messages.header import frame_of

BOX_TYPES = BOXES_TYPE, *YOLO_TYPES


def camera_of(message: Any, topic: str, cameras: Sequence[DiscoveredCamera]) -> DiscoveredCamera:
    """The camera whose image the boxes are in: by their frame, or else by their topic's name."""
    source = frame_of(message)
    framed = [each for each in cameras if source and source in (each.colour_frame, each.frame)]
    named = [each for each in cameras if f"/{each.name}/" in topic]
    for found in framed, named, cameras:
        if len(found) == 1:
            return found[0]
    raise InputError(f"its frame '{source}' does not tell which camera's image its boxes are in")


def answer_of(
    message: Any,
    camera: DiscoveredCamera,
    frame: Frame,
    stamp: float,
    parameters: ExternalParameters,
    diagnostics: Diagnostics,
) -> BoxDetections:
    """`frame` is any recent one of the camera's: only its lenses are used."""
    if not isinstance(frame, ImageFrame):
        raise InputError(
            f"its boxes need a depth image, but camera {camera.name} gives only points"
        )
    size = frame.intrinsics.width, frame.intrinsics.height
    if camera.colour and all(camera.colour.size):
        if frame.colour is None and camera.colour_frame not in ("", camera.source_frame):
            raise InputError(f"its boxes are in an image that {camera.colour.topic} lacks")
        size = camera.colour.size
    else:
        diagnostics.note(
            f"camera {camera.name} has no colour image, so the boxes on vision.topic are taken "
            "to be in its depth image"
        )
    external.note_assumptions(message, parameters, diagnostics)
    boxes = external.boxes_of(message, parameters)
    likeliest = np.argsort(-boxes.scores, kind="stable")[:MAX_BOXES]
    starts, sizes = np.hsplit(boxes.in_image(*size)[likeliest], 2)
    return answer_in(
        frame, stamp, size, np.hstack([starts, starts + sizes]), boxes.scores[likeliest]
    )
