"""Tells when a camera's colours are only noise, as when the lights are out."""

from dataclasses import replace

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.descriptor_layout import VALUE_OFFSET

_SAMPLES, _LEAST_SAMPLES = 500, 40
_BRIGHT_SHARE = 0.1
"""A picture is dark unless this share of it is above the level of noise."""
_NEIGHBOUR_VOXELS = 2.0
_MIN_CORRELATION = 0.3
"""Between neighbours' brightness, in a picture that shows anything."""


def without_dark_colours(cloud: Cloud) -> Cloud:
    """The same cloud, in which the points of a camera that sees only noise have no colour."""
    count = max(len(cloud.views), 1)
    rows = np.arange(0, len(cloud.points) - 1, len(cloud.points) // (_SAMPLES * count) + 1)
    rows = rows[cloud.coloured[rows]]
    owners = cloud.view_indices[rows] if count > 1 else np.zeros(len(rows), int)
    is_lit = np.array([not _is_dark(cloud, rows[owners == view]) for view in range(count)])
    if is_lit.all():
        return cloud
    return replace(cloud, coloured=cloud.coloured & is_lit.take(cloud.view_indices, mode="clip"))


def _is_dark(cloud: Cloud, rows: np.ndarray) -> bool:
    """The picture is nearly black, or the camera's gain has raised its noise to grey."""
    if len(rows) < _LEAST_SAMPLES:
        return False
    colours = cloud.colours[rows]
    if (colours > VALUE_OFFSET).any(axis=1).mean() < _BRIGHT_SHARE:
        return True
    # Points come in the order of their pixels, so the next one is usually a neighbour.
    steps = np.abs(cloud.points[rows + 1] - cloud.points[rows]).max(axis=1)
    near = (steps < _NEIGHBOUR_VOXELS * cloud.voxel_size) & cloud.coloured[rows + 1]
    if near.sum() < max(_LEAST_SAMPLES, len(rows) / 4):
        return False
    own, other = (each[near].sum(axis=1, dtype=int) for each in (colours, cloud.colours[rows + 1]))
    return bool(np.mean((own - other) ** 2) > (1 - _MIN_CORRELATION) * (own.var() + other.var()))
