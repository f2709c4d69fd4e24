"""Hue, saturation and value histograms (§4.3). A point is shared between two neighbouring bins."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.descriptor_layout import (
    HUE,
    LOG_VALUE_RANGE,
    SATURATION,
    VALUE,
    VALUE_OFFSET,
    VIVID,
)

_HUE, _SATURATION, _VALUE = ((b.start, b.stop - b.start) for b in (HUE, SATURATION, VALUE))


@kernel
def add_colours(
    histograms: np.ndarray, colours: np.ndarray, slices: np.ndarray, weights: np.ndarray
) -> None:
    """Fill the colour blocks of (slices, bins) `histograms` from (N, 3) RGB in (N,) `slices`."""
    counts, greys = np.zeros(len(histograms)), np.zeros(len(histograms))
    for index in range(len(colours)):
        red, green, blue = 1.0 * colours[index, 0], 1.0 * colours[index, 1], 1.0 * colours[index, 2]
        value, row = max(red, green, blue), histograms[slices[index]]
        weight, chroma = weights[index], value - min(red, green, blue)
        saturation = chroma / (value + VALUE_OFFSET)
        vividness = min(saturation / VIVID, 1.0)
        if chroma:
            _share(row, _HUE, _hue(red, green, blue, value, chroma) * _HUE[1], weight * vividness)
        _share(row, _SATURATION, saturation * (_SATURATION[1] - 1), weight)
        level = math.log(1 + value / VALUE_OFFSET) / LOG_VALUE_RANGE
        _share(row, _VALUE, level * (_VALUE[1] - 1), weight)
        counts[slices[index]] += weight
        greys[slices[index]] += weight * (1 - vividness)
    for level in range(len(histograms)):
        for column in range(_HUE[0], _VALUE[0] + _VALUE[1]):
            grey = greys[level] / _HUE[1] if column < _HUE[0] + _HUE[1] else 0.0
            histograms[level, column] = (histograms[level, column] + grey) / max(
                counts[level], 1e-9
            )


@inner_kernel
def _hue(red: float, green: float, blue: float, value: float, chroma: float) -> float:
    """In turns."""
    if value == red:
        return ((green - blue) / chroma + (6 if green < blue else 0)) / 6
    return ((blue - red) / chroma + 2 if value == green else (red - green) / chroma + 4) / 6


@inner_kernel
def _share(row: np.ndarray, block: tuple[int, int], position: float, weight: float) -> None:
    first, count = block
    lower = int(position)
    row[first + lower % count] += weight * (1 - (position - lower))
    row[first + (lower + 1) % count] += weight * (position - lower)
