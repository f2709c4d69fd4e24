"""Run-length and variable-length depth coding (Wilson 2017), as compressedDepth frames it."""

import struct

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.sensors.messages.buffers import check_image_size, plain

_ZEROS, _RUN, _DELTA = range(3)


def decode_rvl(payload: np.ndarray) -> np.ndarray:
    """(H, W) uint16 from bytes that hold a width, a height and the coded words."""
    if len(payload) < 8:
        raise InputError("its RVL data is cut short")
    width, height = struct.unpack_from("<II", payload.data)
    check_image_size(width, height)
    words = plain(payload[8 : len(payload) // 4 * 4].view("<u4"), np.uint32)
    pixels = np.zeros(width * height, np.uint16)
    if not _expand(words, pixels):
        raise InputError("its RVL data is cut short or damaged")
    return pixels.reshape(height, width)


@kernel
def _expand(words: np.ndarray, pixels: np.ndarray) -> bool:
    """Fill the zeroed `pixels`; false if the words do not hold exactly that many."""
    expected = _ZEROS
    value = shift = position = run = previous = 0
    for word in words:
        for offset in range(28, -4, -4):
            nibble = (int(word) >> offset) & 15
            value |= (nibble & 7) << shift
            if nibble & 8:
                shift += 3
                if shift > 33:
                    return False
                continue
            if expected == _DELTA:
                previous += (value >> 1) ^ -(value & 1)
                pixels[position] = previous & 0xFFFF
                position += 1
                run -= 1
                expected = _DELTA if run else _ZEROS
            elif value > len(pixels) - position:
                return False
            elif expected == _ZEROS:
                position += value
                expected = _RUN
            else:
                run = value
                expected = _DELTA if run else _ZEROS
            if position == len(pixels):
                return True
            value = shift = 0
    return False
