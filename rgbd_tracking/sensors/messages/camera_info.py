"""sensor_msgs/CameraInfo, from ROS 1 or ROS 2."""

import math
from dataclasses import replace
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.geometry.lens import resized

_FISHEYE_WORDS = ("equidistant", "fisheye", "kannala")


def decode_intrinsics(
    message: Any, size: tuple[int, int] | None = None, *, rectified: bool = False
) -> Intrinsics:
    """The intrinsics of an image of `size` (width, height; None: as the message says).

    Drivers send the raw lens's coefficients beside `rectified` images, so those are ignored.
    """
    matrix, projection = _numbers(message, "k"), _numbers(message, "p")
    use_projection = len(projection) == 12 and projection[0] > 0 and (rectified or not matrix[0])
    fx, skew, cx, _, fy, cy = projection[:3] + projection[4:7] if use_projection else matrix[:6]
    if not (0 < fx < 1e6 and 0 < fy < 1e6 and math.isfinite(cx + cy + skew)):
        raise InputError(f"its focal lengths are {fx:g} and {fy:g}: the camera is not calibrated")
    width, height = int(message.width), int(message.height)
    if not (width and height):
        if size is None:
            raise InputError("it gives no image size")
        width, height = size
    fisheye = any(word in message.distortion_model.lower() for word in _FISHEYE_WORDS)
    distortion = () if rectified else _distortion(_numbers(message, "d"), fisheye)
    whole = Intrinsics(
        width, height, fx, fy, cx, cy, skew, distortion, fisheye and bool(distortion)
    )
    cropped = whole if size == (width, height) else _cropped(whole, message.roi)
    binned = cropped.width // (message.binning_x or 1), cropped.height // (message.binning_y or 1)
    size = size or binned
    if size != binned and abs(size[0] * cropped.height / cropped.width - size[1]) > 2:
        raise InputError(
            f"it describes a {cropped.width}x{cropped.height} image, not {size[0]}x{size[1]}"
        )
    return resized(cropped, *size)


def _numbers(message: Any, name: str) -> list[float]:
    """ROS 1 spells the matrices in capitals."""
    return [float(x) for x in getattr(message, name if hasattr(message, name) else name.upper())]


def _distortion(values: list[float], fisheye: bool) -> tuple[float, ...]:
    """By the count and not the model's name: Orbbec calls eight coefficients plumb_bob."""
    if not all(map(math.isfinite, values)):
        raise InputError("its distortion coefficients are not finite")
    if fisheye and values:
        if len(values) == 8 and not any(values[2:4]):
            # Orbbec keeps the two tangential places even in a fisheye's coefficients.
            values = values[:2] + values[4:]
        return tuple([*values, 0.0, 0.0, 0.0][:4])
    count = 5 if len(values) <= 5 else 8
    return tuple((values + [0.0] * count)[:count]) if any(values) else ()


def _cropped(whole: Intrinsics, region: Any) -> Intrinsics:
    if not (region.width and region.height):
        return whole
    cx, cy = whole.cx - region.x_offset, whole.cy - region.y_offset
    return replace(whole, width=int(region.width), height=int(region.height), cx=cx, cy=cy)
