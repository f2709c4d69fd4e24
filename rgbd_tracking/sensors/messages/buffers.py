"""Messages' byte fields as arrays, checked against the sizes that the messages claim."""

from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_IMAGE_PIXELS, MAX_IMAGE_SIDE


def bytes_of(message: Any) -> np.ndarray:
    """The `data` field as (N,) uint8, without a copy."""
    data = message.data
    return np.array(data, np.uint8) if isinstance(data, list) else np.frombuffer(data, np.uint8)


def rows_of(data: np.ndarray, height: int, row_bytes: int, step: int) -> np.ndarray:
    """A (height, row_bytes) view of rows that start `step` bytes apart."""
    if height == 1 or step == 0:
        step = row_bytes
    if step < row_bytes:
        raise InputError(f"its rows of {row_bytes} bytes cannot be {step} bytes apart")
    needed = (height - 1) * step + row_bytes
    if len(data) < needed:
        raise InputError(f"it holds {len(data)} bytes, but its size needs {needed}")
    return np.ndarray((height, row_bytes), np.uint8, data, strides=(step, 1))


def plain(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Native, contiguous, aligned and writable, so that kernels need only one signature."""
    return np.require(array, dtype, ["C", "A", "W"])


def check_image_size(width: int, height: int) -> None:
    """Refuse an image that is empty or beyond the limits."""
    if width < 1 or height < 1:
        raise InputError(f"the image is empty ({width}x{height})")
    if max(width, height) > MAX_IMAGE_SIDE or width * height > MAX_IMAGE_PIXELS:
        raise InputError(
            f"the image is {width}x{height}; the limits are {MAX_IMAGE_SIDE} a side "
            f"and {MAX_IMAGE_PIXELS} pixels"
        )
