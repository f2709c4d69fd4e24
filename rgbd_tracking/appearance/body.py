"""Measures a body in metres: its stature, and the width of its silhouette at several heights.

A measure counts only if the camera saw its ends: the room above the head, or on either side.
"""

import math
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import Projector, depth_at

HEADROOM = 0.2
"""How far above a detection's height its points are sought."""

_BANDS = np.array(layout.BANDS)
_STATURE, _STATURE_WEIGHT, _BEARING = layout.STATURE, layout.STATURE_WEIGHT, layout.BEARING.start
_WIDTHS, _WIDTH_WEIGHTS = layout.WIDTHS.start, layout.WIDTH_WEIGHTS.start
_HEAD_REACH = 0.25
"""Metres from the axis."""
_HEAD_AREA = 0.012
"""Square metres that must show in the top 0.15 m."""
_ROWS = 128
_SHARP_RANGE = 4.5
"""Metres at which a measure's variance has doubled."""
_CLEARANCE = 0.09
"""Metres beyond an end at which the camera must see past the body."""


def measure_bodies(
    measures: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    cameras: np.ndarray,
    positions: np.ndarray,
    views: Sequence[View],
    voxel_size: float,
) -> None:
    """Fill in each person's `measures` from `points[starts[i]:starts[i + 1]]`, sorted by z.

    `cameras` is the view that each is measured in. Without views there is only a rough stature.
    """
    _statures(measures, points, starts, positions, voxel_size)
    if not views:
        measures[:, _STATURE_WEIGHT] *= 0.3
    for camera in np.unique(cameras).tolist() if views else ():
        view, people = views[camera], np.flatnonzero(cameras == camera)
        projector, origin = Projector.of(view), np.array(view.pose[:3, 3], float)
        _silhouettes(measures, points, starts, positions, people, projector, origin, voxel_size)


@kernel
def _statures(
    measures: np.ndarray, points: np.ndarray, starts: np.ndarray, positions: np.ndarray, size: float
) -> None:
    """The highest point near the axis that has a head's worth of points just below it."""
    near = np.empty(len(points))
    needed = max(int(_HEAD_AREA / size**2), 2)
    for person in range(len(positions)):
        count = 0
        for index in range(starts[person + 1] - 1, starts[person] - 1, -1):
            x, y = points[index, 0] - positions[person, 0], points[index, 1] - positions[person, 1]
            if x * x + y * y > _HEAD_REACH**2:
                continue
            near[count], count = points[index, 2], count + 1
            if count > needed and near[count - 1 - needed] - near[count - 1] < max(0.15, 2 * size):
                top = count - 1 - needed
                measures[person, _STATURE] = (near[top] + near[top + 1] + size) / 2
                measures[person, _STATURE_WEIGHT] = 1.0
                break


@kernel
def _silhouettes(
    measures: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    positions: np.ndarray,
    people: np.ndarray,
    view: Projector,
    origin: np.ndarray,
    size: float,
) -> None:
    ends = np.empty((_ROWS, 2))
    for person in people:
        own, axis = measures[person], complex(positions[person, 0], positions[person, 1])
        away = axis - complex(origin[0], origin[1])
        ahead, stature = away / max(abs(away), 1e-6), own[_STATURE]
        own[_BEARING], own[_BEARING + 1] = away.real, away.imag
        sharpness = 1 / (1 + (abs(away) / _SHARP_RANGE) ** 4)
        own[_STATURE_WEIGHT] *= sharpness * _is_open(view, axis, stature + _CLEARANCE)
        if not own[_STATURE_WEIGHT]:
            continue
        ends[:, 0], ends[:, 1] = np.inf, -np.inf
        for index in range(starts[person], starts[person + 1]):
            across = ((complex(points[index, 0], points[index, 1]) - axis) / ahead).imag
            row = min(int(points[index, 2] / size), _ROWS - 1)
            ends[row, 0], ends[row, 1] = min(ends[row, 0], across), max(ends[row, 1], across)
        for band in range(len(_BANDS)):
            low, high = _BANDS[band, 0] * stature / size, _BANDS[band, 1] * stature / size
            total = weight = 0.0
            for row in range(int(low), min(math.ceil(high), _ROWS)):
                right, left, z = ends[row, 0], ends[row, 1], (row + 0.5) * size
                if (
                    left > right
                    and _is_open(view, axis + 1j * ahead * (left + _CLEARANCE), z)
                    and _is_open(view, axis + 1j * ahead * (right - _CLEARANCE), z)
                ):
                    share = (min(high, row + 1) - max(low, row)) / (high - low)
                    total, weight = total + share * (left - right + size), weight + share
            own[_WIDTHS + band] = total / max(weight, 1e-6)
            own[_WIDTH_WEIGHTS + band] = sharpness * weight**2


@inner_kernel
def _is_open(view: Projector, place: complex, height: float) -> bool:
    """Whether a point is in the image, with nothing before it or as near as the body."""
    depth, measured = depth_at(view, place.real, place.imag, height)
    return measured == 0 or measured > max(depth + 0.05, 0.0)
