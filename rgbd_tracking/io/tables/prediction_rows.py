"""Formats the rows of predictions.csv in a kernel. Python would take longer than predicting."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.predictions import Predictions

_MAX_DIGITS, _CELLS = 18, 7
_METRES, _SQUARE_METRES = 4, 6
"""Decimals."""
_COMMA, _NEWLINE, _MINUS, _POINT, _ZERO = b",\n-.0"
_TEN = np.uint64(10)


def prediction_rows(predictions: Predictions) -> str:
    """A value that is not finite, or has over 18 digits, is an empty cell."""
    stamp, ahead = b"%.6f" % predictions.stamp, predictions.ahead
    longest_row = len(stamp) + _CELLS * (_MAX_DIGITS + 3) + 1
    text = bytearray(len(predictions.ids) * len(ahead) * longest_row)
    arrays = predictions.ids, predictions.positions, predictions.covariances
    return text[: _write_rows(text, stamp, ahead, *arrays)].decode()


@kernel
def _write_rows(
    text: bytearray,
    stamp: bytes,
    ahead: tuple[float, ...],
    ids: np.ndarray,
    positions: np.ndarray,
    covariances: np.ndarray,
) -> int:
    end = 0
    for row in range(len(ids)):
        for horizon in range(len(ahead)):
            for index in range(len(stamp)):
                text[end + index] = stamp[index]
            end = _write_cell(text, end + len(stamp), float(ids[row]), 0)
            end = _write_cell(text, end, ahead[horizon], 0)
            for axis in range(2):
                end = _write_cell(text, end, positions[row, horizon, axis], _METRES)
            for first, second in ((0, 0), (0, 1), (1, 1)):
                covariance = covariances[row, horizon, first, second]
                end = _write_cell(text, end, covariance, _SQUARE_METRES)
            text[end] = _NEWLINE
            end += 1
    return end


@inner_kernel
def _write_cell(text: bytearray, at: int, value: float, decimals: int) -> int:
    """A comma and the number. Returns where that ends."""
    text[at] = _COMMA
    at, scale = at + 1, 1.0
    for _ in range(decimals):
        scale *= 10
    size, digits = np.rint(abs(value) * scale), decimals + 1
    if not size < 10.0**_MAX_DIGITS:
        return at
    if value < 0 < size:
        text[at] = _MINUS
        at += 1
    while size >= 10 * scale:
        digits, scale = digits + 1, 10 * scale
    rest, end = np.uint64(size), at + digits + (decimals > 0)
    for index in range(end - 1, at - 1, -1):
        if decimals and index == end - 1 - decimals:
            text[index] = _POINT
        else:
            text[index], rest = _ZERO + int(rest % _TEN), rest // _TEN
    return end
