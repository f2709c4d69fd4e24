"""The thesis's comparison of descriptors: smoothed, symmetric Kullback-Leibler (§4.4)."""

import numpy as np

from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors

_EPSILON = 1e-3
"""What an empty bin is given. The thesis's 1e-5 lets one stray point outweigh a whole slice."""
_COLOUR = layout.HUE, layout.SATURATION, layout.VALUE


def similarity(first: Descriptors, second: Descriptors, weight: float = 1.0) -> np.ndarray:
    """(N, M) a_R of (4.21), from -1 to 1; 0 for a pair with nothing to compare.

    `weight` multiplies the divergence.
    """
    total, count = np.zeros((2, len(first.histograms), len(second.histograms)))
    for block in layout.BLOCKS.values():
        (p, log_p, has_p), (q, log_q, has_q) = (_smoothed(each, block) for each in (first, second))
        own = (p * log_p).sum(axis=2) @ has_q.T + has_p @ (q * log_q).sum(axis=2).T
        total += own - _rows(p) @ _rows(log_q).T - _rows(log_p) @ _rows(q).T
        count += has_p @ has_q.T
    divergence = weight * np.maximum(total, 0) / np.maximum(count, 1)
    return np.where(count > 0, 2 * np.exp(-divergence) - 1, 0.0)


def intersection(first: Descriptors, second: Descriptors) -> np.ndarray:
    """(N, M) Choi's K, from 0 to 1: how much of their colour histograms two detections share."""
    total, count = np.zeros((2, len(first.histograms), len(second.histograms)))
    for block in _COLOUR:
        p, q = first.histograms[:, :, block], second.histograms[:, :, block]
        for row, own in enumerate(p):
            total[row] += np.minimum(own, q).sum(axis=(1, 2))
        count += p.any(axis=2).astype(float) @ q.any(axis=2).T
    return total / np.maximum(count, 1)


def _smoothed(descriptors: Descriptors, block: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One block by Algorithm 6, its logarithm, and which slices have it. The rest are zero.

    Soft binning leaves bins that are all but empty, so those below epsilon count as empty too.
    """
    given = descriptors.histograms[:, :, block].astype(float)
    empty = given < _EPSILON
    known = ~empty.all(axis=2, keepdims=True)
    added = ((_EPSILON - given) * empty).sum(axis=2, keepdims=True)
    taken = added / np.maximum((~empty).sum(axis=2, keepdims=True), 1)
    smooth = np.where(empty, _EPSILON, np.maximum(given - taken, _EPSILON))
    smooth /= smooth.sum(axis=2, keepdims=True)
    return smooth * known, np.log(smooth) * known, np.asarray(known, float)[:, :, 0]


def _rows(histograms: np.ndarray) -> np.ndarray:
    return histograms.reshape(len(histograms), histograms.shape[1] * histograms.shape[2])
