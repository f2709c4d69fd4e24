"""Means and quantiles of a descriptor's colour histograms."""

import numpy as np

from rgbd_tracking.data.descriptor_layout import BINS, HUE, LOG_VALUE_RANGE, VALUE, VIVID

_HUE_BINS, _VALUE_BINS = (block.stop - block.start for block in (HUE, VALUE))


def _moments() -> np.ndarray:
    moments = np.zeros((BINS, 3), np.float32)
    moments[VALUE, 0] = np.linspace(0, LOG_VALUE_RANGE, _VALUE_BINS)
    angles = np.linspace(0, 2 * np.pi, _HUE_BINS, endpoint=False)
    moments[HUE, 1:] = VIVID * np.column_stack([np.cos(angles), np.sin(angles)])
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
    return (filled - 0.5) * (LOG_VALUE_RANGE / (_VALUE_BINS - 1))
