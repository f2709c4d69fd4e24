"""PNG, JPEG and TIFF files in memory. Their size is checked before any pixel is decoded."""

import struct

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.sensors.messages.buffers import check_image_size

_SIGNATURES = {b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG", b"II*\0": "TIFF", b"MM\0*": "TIFF"}
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_SHORT = 256, 257, 3


def picture_kind(data: np.ndarray) -> str:
    """PNG, JPEG or TIFF, by the first bytes; empty for anything else."""
    start = data[:4].tobytes()
    return next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "")


def picture_size(data: np.ndarray) -> tuple[int, int]:
    """The width and height that the file's header gives."""
    kind = picture_kind(data)
    if not kind:
        raise InputError("its data is not PNG, JPEG or TIFF")
    try:
        width, height = {"PNG": _png_size, "JPEG": _jpeg_size, "TIFF": _tiff_size}[kind](data.data)
    except (struct.error, KeyError) as error:
        raise InputError(f"its {kind} data is cut short or damaged") from error
    check_image_size(width, height)
    return width, height


def decode_picture(data: np.ndarray, flags: int = cv2.IMREAD_UNCHANGED) -> np.ndarray:
    """The pixels, as `cv2.imdecode` gives them."""
    picture_size(data)
    try:
        is_cut = picture_kind(data) == "PNG" and _png_overruns(data.data)
        image = None if is_cut else cv2.imdecode(data, flags)
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f"its {picture_kind(data)} data is cut short or damaged")
    return image


def _png_size(data: memoryview) -> tuple[int, ...]:
    return struct.unpack_from(">II", data, 16)


def _png_overruns(data: memoryview) -> bool:
    """OpenCV would set aside as much memory as a chunk claims, up to gigabytes."""
    position, kind = 8, b""
    while position + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        position += 12 + length
    return position > len(data) + 4


def _jpeg_size(data: memoryview) -> tuple[int, ...]:
    position = 2
    while True:
        marker, length = struct.unpack_from(">xBH", data, position)
        if marker in _JPEG_FRAME_MARKERS:
            return struct.unpack_from(">HH", data, position + 5)[::-1]
        position += 1 if marker == 0xFF else 2 + length


def _tiff_size(data: memoryview) -> tuple[int, ...]:
    order = "<" if data[0] == ord("I") else ">"
    (directory,) = struct.unpack_from(order + "I", data, 4)
    (count,) = struct.unpack_from(order + "H", data, directory)
    values: dict[int, int] = {}
    for entry in range(directory + 2, directory + 2 + 12 * count, 12):
        tag, kind = struct.unpack_from(order + "HH", data, entry)
        layout = order + ("H" if kind == _TIFF_SHORT else "I")
        values.setdefault(tag, struct.unpack_from(layout, data, entry + 8)[0])
    return values[_TIFF_WIDTH], values[_TIFF_HEIGHT]
