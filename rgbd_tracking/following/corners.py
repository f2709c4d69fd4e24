"""Minimum-eigenvalue corners, and how alike their patches are (§2.3, §2.4)."""

from typing import NamedTuple

import cv2
import numpy as np

from rgbd_tracking.base.compiled import kernel

MIN_STRENGTH = 1e-5
"""The low threshold of the first frame, for an image that runs from 0 to 1."""
_HALF_PATCH = 5


class Corners(NamedTuple):
    """Strongest first."""

    places: np.ndarray
    """(N, 2) x, y."""
    strengths: np.ndarray
    patches: np.ndarray
    """(N, pixels) with zero mean and unit length, so that a product is a correlation (2.2)."""


def find_corners(
    image: np.ndarray, window: np.ndarray, count: int, threshold: float, size: int, spacing: int
) -> Corners:
    """At most `count` above `threshold` in a grey image, within left, top, right, bottom."""
    limits = np.tile(image.shape[::-1], 2) - _HALF_PATCH
    left, top, right, bottom = np.clip(window, _HALF_PATCH, np.maximum(limits, 0)).astype(int)
    if right <= left or bottom <= top:
        return Corners(np.zeros((0, 2)), np.zeros(0), np.zeros((0, (2 * _HALF_PATCH + 1) ** 2)))
    region = image[
        top - _HALF_PATCH : bottom + _HALF_PATCH, left - _HALF_PATCH : right + _HALF_PATCH
    ]
    eigenmap = cv2.cornerMinEigenVal(region, size)
    peaks = (eigenmap >= threshold) & (eigenmap == cv2.dilate(eigenmap, np.ones((3, 3), np.uint8)))
    inner = slice(_HALF_PATCH, -_HALF_PATCH)
    pixels = np.argwhere(peaks[inner, inner]) + _HALF_PATCH
    pixels = pixels[np.argsort(-eigenmap[tuple(pixels.T)], kind="stable")]
    rows, columns = _spaced(np.ascontiguousarray(pixels), count, spacing).T
    windows = np.lib.stride_tricks.sliding_window_view(region, (2 * _HALF_PATCH + 1,) * 2)
    patches = windows[rows - _HALF_PATCH, columns - _HALF_PATCH].astype(float)
    patches = patches.reshape(len(rows), (2 * _HALF_PATCH + 1) ** 2)
    places = np.column_stack([columns + left, rows + top]).astype(float) - _HALF_PATCH
    patches = normalised_rows(patches - patches.mean(axis=1, keepdims=True))
    return Corners(places, eigenmap[rows, columns], patches)


def normalised_rows(patches: np.ndarray) -> np.ndarray:
    """Each row scaled to length 1."""
    return patches / np.maximum(np.linalg.norm(patches, axis=1, keepdims=True), 1e-9)


@kernel
def _spaced(pixels: np.ndarray, count: int, spacing: int) -> np.ndarray:
    """The first `count` that are over `spacing` from every earlier choice, in either coordinate."""
    chosen, found = np.empty((count, 2), np.int64), 0
    for index in range(len(pixels)):
        row, column, clear = pixels[index, 0], pixels[index, 1], found < count
        for other in range(found if clear else 0):
            clear &= max(abs(chosen[other, 0] - row), abs(chosen[other, 1] - column)) > spacing
        if clear:
            chosen[found, 0], chosen[found, 1] = row, column
            found += 1
    return chosen[:found]
