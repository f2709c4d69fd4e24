"""sensor_msgs/Image and CompressedImage, as depth or as colour."""

import struct
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import quoted
from rgbd_tracking.sensors.messages.buffers import bytes_of, check_image_size, plain, rows_of
from rgbd_tracking.sensors.messages.pictures import decode_picture, picture_kind, picture_size

_DEPTH_TYPES = {"16uc1": "u2", "mono16": "u2", "16sc1": "i2", "32fc1": "f4", "64fc1": "f8"}
# The bytes in a pixel, and the conversion to RGB. OpenCV names a Bayer pattern by its second row.
_COLOUR_LAYOUTS: dict[str, tuple[int, int | None]] = {
    "rgb8": (3, None),
    "bgr8": (3, cv2.COLOR_BGR2RGB),
    "8uc3": (3, cv2.COLOR_BGR2RGB),
    "rgba8": (4, cv2.COLOR_RGBA2RGB),
    "bgra8": (4, cv2.COLOR_BGRA2RGB),
    "8uc4": (4, cv2.COLOR_BGRA2RGB),
    "mono8": (1, cv2.COLOR_GRAY2RGB),
    "8uc1": (1, cv2.COLOR_GRAY2RGB),
    "yuv422": (2, cv2.COLOR_YUV2RGB_UYVY),
    "uyvy": (2, cv2.COLOR_YUV2RGB_UYVY),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2RGB_YUY2),
    "yuyv": (2, cv2.COLOR_YUV2RGB_YUY2),
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2RGB),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2RGB),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2RGB),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2RGB),
}
_JPEG_REDUCTIONS = {
    8: cv2.IMREAD_REDUCED_COLOR_8,
    4: cv2.IMREAD_REDUCED_COLOR_4,
    2: cv2.IMREAD_REDUCED_COLOR_2,
}
_DEPTH_HEADER = struct.Struct("<iff")


def encoding_of(message: Any) -> str:
    """An Image's encoding, or a CompressedImage's format."""
    return str(message.format if _is_compressed(message) else message.encoding)


def holds_depth(encoding: str) -> bool:
    """Whether an image with this encoding or format could be one of depth."""
    return _original(encoding) in _DEPTH_TYPES or "compresseddepth" in encoding.lower()


def image_size(message: Any) -> tuple[int, int]:
    """The width and height, without decoding any pixel."""
    if not _is_compressed(message):
        return int(message.width), int(message.height)
    data = bytes_of(message)
    if _has_depth_header(message, data):
        data = data[_DEPTH_HEADER.size :]
        if _is_rvl(message) and len(data) >= 8:
            return struct.unpack_from("<II", data.data)
    return picture_size(data)


def check_depth(message: Any) -> None:
    """Refuse an encoding that cannot hold depth, without decoding any pixel."""
    if not _is_compressed(message):
        if message.encoding.lower() not in _DEPTH_TYPES:
            given = quoted(message.encoding)
            raise InputError(f"depth must be 16UC1, mono16 or 32FC1, not {given}")
        return
    data = bytes_of(message)
    kinds = picture_kind(data), picture_kind(data[_DEPTH_HEADER.size :])
    if "JPEG" in kinds or (not len(data) and "jpeg" in message.format):
        raise InputError(
            "depth was compressed as JPEG, which keeps 8 of its bits, so the distances are lost; "
            "use the raw topic or its /compressedDepth"
        )


def check_colour(message: Any) -> None:
    """Refuse an encoding that is not one of colour, without decoding any pixel."""
    if not _is_compressed(message) and message.encoding.lower() not in _COLOUR_LAYOUTS:
        raise InputError(f"the colour encoding {quoted(message.encoding)} is not supported")


def decode_depth(message: Any) -> np.ndarray:
    """(H, W) uint16 millimetres or float32 metres. The encoding alone decides the unit."""
    check_depth(message)
    image = _compressed_depth(message) if _is_compressed(message) else _raw_depth(message)
    if image.ndim != 2 or image.dtype.itemsize == 1:
        raise InputError(
            f"depth must be one channel of 16 or 32 bits, not {quoted(encoding_of(message))}"
        )
    if image.dtype.kind == "i":
        image = np.maximum(image, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        return plain(image, np.float32 if image.dtype.kind == "f" else np.uint16)


def decode_colour(message: Any, reduction: float = 1) -> np.ndarray:
    """(H, W, 3) uint8 RGB. A JPEG is decoded up to `reduction` times smaller, which is quicker."""
    if _is_compressed(message):
        return _compressed_colour(message, reduction)
    check_colour(message)
    pixel_bytes, conversion = _COLOUR_LAYOUTS[message.encoding.lower()]
    image = _raw_rows(message, pixel_bytes).reshape(message.height, message.width, pixel_bytes)
    return plain(image, np.uint8) if conversion is None else _convert(image, conversion)


def _is_compressed(message: Any) -> bool:
    return hasattr(message, "format")


def _original(encoding: str) -> str:
    return encoding.partition(";")[0].strip().lower()


def _raw_rows(message: Any, pixel_bytes: int) -> np.ndarray:
    width, height = image_size(message)
    check_image_size(width, height)
    return rows_of(bytes_of(message), height, width * pixel_bytes, int(message.step))


def _raw_depth(message: Any) -> np.ndarray:
    dtype = np.dtype(
        (">" if message.is_bigendian else "<") + _DEPTH_TYPES[message.encoding.lower()]
    )
    return _raw_rows(message, dtype.itemsize).view(dtype)


def _has_depth_header(message: Any, data: np.ndarray) -> bool:
    """By the data, as the format is often mislabelled: kinect2_bridge sends a bare file."""
    return not picture_kind(data) and (
        _is_rvl(message) or bool(picture_kind(data[_DEPTH_HEADER.size :]))
    )


def _is_rvl(message: Any) -> bool:
    return "rvl" in message.format.lower()


def _compressed_depth(message: Any) -> np.ndarray:
    data = bytes_of(message)
    has_header = _has_depth_header(message, data)
    payload = data[_DEPTH_HEADER.size :] if has_header else data
    if has_header and _is_rvl(message):
        # Imported here so that only RVL input pays for loading Numba.
        from rgbd_tracking.sensors.messages.rvl import decode_rvl

        image = decode_rvl(payload)
    else:
        image = decode_picture(payload)
    if has_header and _original(message.format) == "32fc1" and image.dtype == np.uint16:
        return _from_inverse_depth(image, *_DEPTH_HEADER.unpack_from(data.data)[1:])
    return image


def _from_inverse_depth(image: np.ndarray, scale: float, offset: float) -> np.ndarray:
    if not (0 < scale < np.inf and np.isfinite(offset)):
        raise InputError(f"its depth quantisation ({scale:g}, {offset:g}) is impossible")
    with np.errstate(divide="ignore", over="ignore"):
        metres = np.float32(scale) / (image - np.float32(offset))
    metres[image == 0] = np.nan
    return metres


def _compressed_colour(message: Any, reduction: float) -> np.ndarray:
    data, original = bytes_of(message), _original(message.format)
    if (
        original.startswith("bayer")
        and original in _COLOUR_LAYOUTS
        and "bgr8" not in message.format
    ):
        return _convert(decode_picture(data, cv2.IMREAD_GRAYSCALE), _COLOUR_LAYOUTS[original][1])
    flags = cv2.IMREAD_COLOR
    if picture_kind(data) == "JPEG":
        width, height = picture_size(data)
        # Only a whole factor keeps the image's edges where the intrinsics say they are.
        factors = (n for n in _JPEG_REDUCTIONS if n <= reduction and width % n == height % n == 0)
        flags = _JPEG_REDUCTIONS.get(next(factors, 1), flags)
    image = decode_picture(data, flags | cv2.IMREAD_IGNORE_ORIENTATION)
    if message.format.strip().endswith("compressed rgb8"):
        return image
    return _convert(image, cv2.COLOR_BGR2RGB)


def _convert(image: np.ndarray, conversion: Any) -> np.ndarray:
    try:
        return cv2.cvtColor(image, conversion)
    except cv2.error as error:
        height, width = image.shape[:2]
        raise InputError(f"its encoding is impossible at {width}x{height}") from error
