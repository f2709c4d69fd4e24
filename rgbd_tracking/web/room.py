"""The walls and furniture under the live plan, from the cameras' coarse depth images."""

import math
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.geometry.planar_views import is_planar, planar_returns
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.report.room import RoomPlan
from rgbd_tracking.web.snapshot import Snapshot

_ENLARGEMENT = 3
"""So that the far floor, of which a view has few pixels, has no holes."""
_EDGE = 0.03
"""The share of its depth by which interpolating may move a pixel within one surface."""
_RANGE = 12.0
_LEAST_PERIOD, _FORGET_AFTER = 1.0, 600.0


class LiveRoom:
    """Takes a frame whenever a page asks for it, so that it costs nothing otherwise."""

    def __init__(self) -> None:
        self._plan, self._began, self._sampled = RoomPlan(), -math.inf, -math.inf
        self._data: dict[str, Any] | None = None

    def data(self, snapshot: Snapshot | None) -> dict[str, Any] | None:
        """As `RoomPlan.data`, in the world."""
        if snapshot is None or snapshot.arrival - self._sampled < _LEAST_PERIOD:
            return self._data
        if snapshot.arrival - self._began > _FORGET_AFTER:
            self._plan, self._began = RoomPlan(), snapshot.arrival
        self._sampled, found = snapshot.arrival, snapshot.detections
        if found.views:
            cameras = [_points_of(view) for view in found.views if not is_planar(view)]
            points = np.concatenate([*cameras, planar_returns(found.views)])
            if snapshot.anchor is not None:
                points[:, :2] = transform_points(snapshot.anchor, points)[:, :2]
            self._plan.add(points, snapshot.people.tracks.positions)
            self._data = self._plan.data()
        return self._data


def _points_of(view: View) -> np.ndarray:
    """(N, 3), interpolated between the pixels of one surface but not across its edges."""
    depth = view.depth.astype(np.float32) / 1000
    size = depth.shape[1] * _ENLARGEMENT, depth.shape[0] * _ENLARGEMENT
    nearest = cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST)
    smooth = cv2.resize(depth, size, interpolation=cv2.INTER_LINEAR)
    is_valid = (nearest > 0) & (nearest < _RANGE) & (np.abs(smooth - nearest) < _EDGE * nearest)
    (rows, columns), lens = np.nonzero(is_valid), resized(view.intrinsics, *size)
    rays = (columns - lens.cx) / lens.fx, (rows - lens.cy) / lens.fy, np.ones(len(rows))
    return transform_points(view.pose, np.column_stack(rays) * smooth[is_valid, None])
