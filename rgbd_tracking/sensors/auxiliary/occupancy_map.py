"""The robot's map, as a nav_msgs/OccupancyGrid."""

from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_MAP_CELLS
from rgbd_tracking.data.scans import Scan
from rgbd_tracking.geometry.poses import inverse, pose_matrix
from rgbd_tracking.sensors.messages.header import frame_of

MAP_TYPE = "nav_msgs/msg/OccupancyGrid"
_OCCUPIED = 65
"""Per cent, as in map_server's files."""
_LOCALISATION_ERROR = 0.1
"""Metres by which obstacles are grown."""


def is_map(topic: str, kind: str) -> bool:
    """Not a costmap, which has people in it."""
    return kind == MAP_TYPE and topic.endswith("/map")


class OccupancyMap:
    """An unusable message raises an InputError."""

    def __init__(self, message: Any) -> None:
        info, self.frame = message.info, frame_of(message) or "map"
        if not 0 < info.width * info.height == len(message.data) <= MAX_MAP_CELLS:
            raise InputError(
                f"its {len(message.data)} cells are not {info.width} by {info.height}, or are "
                f"past the limit of {MAX_MAP_CELLS}"
            )
        if not 0.005 <= info.resolution <= 1:
            raise InputError(f"its cells are {info.resolution:g} m wide")
        place, turn = info.origin.position, info.origin.orientation
        quaternion = turn.x, turn.y, turn.z, turn.w
        origin = pose_matrix(
            [place.x, place.y, 0, *(quaternion if any(quaternion) else (0, 0, 0, 1))]
        )
        self._to_cells = inverse(origin)[:2] / info.resolution
        cells = np.asarray(message.data, np.int8).reshape(info.height, info.width) >= _OCCUPIED
        side = 2 * round(_LOCALISATION_ERROR / info.resolution) + 1
        self._obstacles = cv2.dilate(cells.view(np.uint8), np.ones((side, side))).view(bool)

    def holds(self, scan: Scan, pose: np.ndarray) -> np.ndarray:
        """(N,) bool: whether each return is on an obstacle. `pose` is the laser's in `frame`."""
        matrix, returned = self._to_cells @ pose, np.isfinite(scan.ranges)
        ranges, angles = scan.ranges[returned], scan.angles[returned].astype(np.float32)
        points = matrix[:, :2] @ (np.cos(angles), np.sin(angles)) * ranges + matrix[:, 3:]
        columns, rows = np.floor(points.clip(-1, MAX_MAP_CELLS)).astype(np.intp)
        height, width = self._obstacles.shape
        is_inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        returned[returned] = self._obstacles[rows * is_inside, columns * is_inside] & is_inside
        return returned
