"""Tells what is fixed to a moving camera, such as its robot's arm, from what it passes."""

import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import depth_tolerance, view_points

_REACH = 1.6
"""Metres from the camera within which a robot's parts may be."""
_AROUND = 0.3
_LEAST_TRAVEL, _STRIDE = 0.025, 0.4
"""Metres by which the camera must have moved to tell, and between the views that are kept."""
_RIGID_MARGIN = 0.011
_RIGID = 0.9
"""The share of its pixels that a fixed part keeps. Nobody who walks along is so steady."""


class SelfFilter:
    """For one camera. What is kept does not age, so a robot may stand still for any time."""

    def __init__(self) -> None:
        self._earlier: list[View] = []

    def moves_with_camera(self, view: View, places: np.ndarray) -> np.ndarray:
        """(N,) bool: whether the shape at each (N, 2) place looks just as it did from elsewhere."""
        earlier = [each for each in self._earlier if each.intrinsics == view.intrinsics]
        if not earlier or _travel(earlier[-1], view) > _STRIDE:
            self._earlier = [*earlier[-1:], view]
        found = np.zeros(len(places), bool)
        near = np.flatnonzero(np.hypot(*(places - view.pose[:2, 3]).T) < _REACH)
        earlier = [each for each in earlier if len(near) and _travel(each, view) > _LEAST_TRAVEL]
        if earlier:
            points, depth = view_points(view), view.depth * 1e-3
            tolerance = depth_tolerance(depth, _RIGID_MARGIN)
            same = [np.abs(each.depth * 1e-3 - depth) < tolerance for each in earlier]
            for index in near:
                gaps = np.linalg.norm(points[..., :2] - places[index], axis=-1)
                own = (gaps < _AROUND) & (points[..., 2] > 0.2) & (depth > 0)
                pairs = zip(same, earlier, strict=True)
                compared = (steady[own & (each.depth > 0)] for steady, each in pairs)
                found[index] = any(len(kept) > 20 and kept.mean() > _RIGID for kept in compared)
        return found


def _travel(first: View, second: View) -> float:
    """Metres along the floor, for a point that is carried just before the camera.

    A change of tilt alone is left out, as it may be only a better estimate.
    """
    turn = second.pose[:3, :3] @ first.pose[:3, :3].T
    heading = np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
    return float(np.hypot(*(second.pose[:2, 3] - first.pose[:2, 3])) + 0.7 * abs(heading))
