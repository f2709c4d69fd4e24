"""Holds a caller's own values to the limits that the readers of files and messages apply."""

import math

from rgbd_tracking.base import limits
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import quoted
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture, Frame, ImageFrame


def check_capture(capture: Capture) -> None:
    """Raise an InputError for one that is past a limit, without looking at its pixels."""
    if not math.isfinite(capture.stamp):
        raise InputError(f"a capture has the stamp {capture.stamp}")
    if (count := len(capture.frames)) > limits.MAX_CAMERAS:
        raise InputError(f"{count} cameras at once; the limit is {limits.MAX_CAMERAS}")
    for frame in capture.frames:
        if fault := _fault(frame):
            raise InputError(f"camera {quoted(frame.camera)}: {fault}")
    if (given := capture.detections) is not None:
        Detections.of(given.stamp, given.positions, given.scores)


def _fault(frame: Frame) -> str:
    if not isinstance(frame, ImageFrame):
        is_large = len(frame.points) > limits.MAX_POINTS
        return f"{len(frame.points)} points; the limit is {limits.MAX_POINTS}" if is_large else ""
    sizes = {"depth image": frame.depth.shape[:2]}
    if frame.colour is not None:
        sizes["colour image"] = frame.colour.shape[:2]
    for name, lens in (("intrinsics", frame.intrinsics), ("colour's", frame.colour_intrinsics)):
        if lens is not None:
            sizes[f"image, by its {name},"] = lens.height, lens.width
    for name, size in sizes.items():
        if (
            max(size, default=0) > limits.MAX_IMAGE_SIDE
            or math.prod(size) > limits.MAX_IMAGE_PIXELS
        ):
            return (
                f"its {name} has {' by '.join(map(str, size[::-1]))} pixels; the limit is "
                f"{limits.MAX_IMAGE_SIDE} on a side and {limits.MAX_IMAGE_PIXELS} in all"
            )
    return ""
