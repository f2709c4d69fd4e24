"""Hue, saturation and value histograms (§4.3). A point is shared between two neighbouring bins."""

import math

import numpy as np

from rgbd_tracking.appearance.layout import BINS, HUE, SATURATION, VALUE, VALUE_OFFSET
from rgbd_tracking.base.compiled import inner_kernel, kernel

_LOG_VALUE_RANGE = math.log(1 + 255 / VALUE_OFFSET)

_HUE, _SATURATION, _VALUE = ((b.start, b.stop - b.start) for b in (HUE, SATURATION, VALUE))
_VIVID = 0.7
"""The saturation from which a hue counts in full."""


def _moments() -> np.ndarray:
    moments = np.zeros((BINS, 3), np.float32)
    moments[VALUE, 0] = np.linspace(0, _LOG_VALUE_RANGE, _VALUE[1])
    angles = np.linspace(0, 2 * np.pi, _HUE[1], endpoint=False)
    moments[HUE, 1:] = _VIVID * np.column_stack([np.cos(angles), np.sin(angles)])
    return moments


_MOMENTS = _moments()


def mean_colours(histograms: np.ndarray) -> np.ndarray:
    """(..., 3) from (..., bins): the mean log value, and saturation as a vector towards the hue."""
    return histograms @ _MOMENTS


def log_value_quantiles(histograms: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """(levels, ...) from (..., bins), in the unit of `mean_colours`."""
    shares = histograms[..., VALUE]
    above = np.multiply.outer(levels, shares.sum(axis=-1))[..., None] - shares.cumsum(axis=-1)
    filled = (1 + above / np.maximum(shares, 1e-9)).clip(0, 1).sum(axis=-1)
    return (filled - 0.5) * (_LOG_VALUE_RANGE / (_VALUE[1] - 1))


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
        vividness = min(saturation / _VIVID, 1.0)
        if chroma:
            _share(row, _HUE, _hue(red, green, blue, value, chroma) * _HUE[1], weight * vividness)
        _share(row, _SATURATION, saturation * (_SATURATION[1] - 1), weight)
        level = math.log(1 + value / VALUE_OFFSET) / _LOG_VALUE_RANGE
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
