"""Datasets' image files."""

import re
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_IMAGE_PIXELS
from rgbd_tracking.sensors.messages.buffers import check_image_size
from rgbd_tracking.sensors.messages.pictures import decode_picture

_MAX_FILE_BYTES = 8 * MAX_IMAGE_PIXELS
_FIELD = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})"
_NETPBM = re.compile(rb"P([56])" + 3 * _FIELD + rb"\s")


def read_colour(path: Path) -> np.ndarray:
    """(H, W, 3) uint8 RGB from a PNG, JPEG, TIFF or PPM file."""
    return _read(path, _colour)


def read_depth(path: Path, scale: float = 1000.0) -> np.ndarray:
    """(H, W) uint16 millimetres from a PNG, TIFF or PGM file with `scale` units in a metre."""
    depth = _read(path, _depth)
    return depth if scale == 1000 else cv2.addWeighted(depth, 1000 / scale, depth, 0, 0)


def decode_netpbm(data: bytes) -> np.ndarray:
    """The samples of a binary PGM, (H, W), or PPM, (H, W, 3). Those of 16 bits are big-endian."""
    header = _NETPBM.match(data[:4096])
    if header is None:
        raise InputError("it has no header of a binary PGM or PPM")
    kind, width, height, largest = map(int, header.groups())
    check_image_size(width, height)
    if not 0 < largest < 65536:
        raise InputError(f"its largest value is given as {largest}")
    shape = (height, width) if kind == 5 else (height, width, 3)
    dtype = np.dtype("u1" if largest < 256 else ">u2")
    count = int(np.prod(shape))
    # A header that ends in CR LF has one byte more than the standard allows.
    start = header.end() + (len(data) == header.end() + 1 + count * dtype.itemsize)
    if len(data) < start + count * dtype.itemsize:
        raise InputError(f"it is cut short: {len(data)} of {start + count * dtype.itemsize} bytes")
    return np.frombuffer(data, dtype, count, start).reshape(shape).astype(dtype.newbyteorder("="))


def _read(path: Path, decode: Callable[[bytes], np.ndarray]) -> np.ndarray:
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"it is larger than the limit of {_MAX_FILE_BYTES} bytes")
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _colour(data: bytes) -> np.ndarray:
    if not data.startswith(b"P"):
        bgr = decode_picture(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
        return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)
    image = decode_netpbm(data)
    if image.ndim != 3 or image.dtype != np.uint8:
        raise InputError("it is not an 8-bit colour image")
    return image


def _depth(data: bytes) -> np.ndarray:
    is_netpbm = data.startswith(b"P")
    image = decode_netpbm(data) if is_netpbm else decode_picture(np.frombuffer(data, np.uint8))
    if image.ndim != 2 or image.dtype != np.uint16:
        raise InputError("it is not a depth image, with one channel of 16 bits")
    return image
