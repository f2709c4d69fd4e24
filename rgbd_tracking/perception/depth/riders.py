"""Tells what rides with a moving camera, such as its robot's arm, from what it passes."""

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
"""The share of its pixels that a rider keeps. Nobody who walks with the robot is so steady."""


class Riders:
    """For one camera. What is kept does not age, so a robot may stand still for any time."""

    def __init__(self) -> None:
        self._earlier: list[View] = []

    def riding(self, view: View, places: np.ndarray) -> np.ndarray:
        """(N,) bool: whether the shape at each (N, 2) place looks just as it did from elsewhere."""
        earlier = [each for each in self._earlier if each.intrinsics == view.intrinsics]
        if not earlier or _travel(earlier[-1], view) > _STRIDE:
            self._earlier = [*earlier[-1:], view]
        found = np.zeros(len(places), bool)
        near = np.flatnonzero(np.hypot(*(places - view.pose[:2, 3]).T) < _REACH)
        earlier = [each for each in earlier if len(near) and _travel(each, view) > _LEAST_TRAVEL]
        if earlier:
            points, depth = view_points(view), view.depth * 1e-3
            same = [
                np.abs(each.depth * 1e-3 - depth) < depth_tolerance(depth, _RIGID_MARGIN)
                for each in earlier
            ]
            for index in near:
                own = (np.hypot(*np.moveaxis(points[..., :2] - places[index], -1, 0)) < _AROUND) & (
                    points[..., 2] > 0.2
                )
                pairs = [
                    steady[own & (depth > 0) & (each.depth > 0)]
                    for steady, each in zip(same, earlier, strict=True)
                ]
                found[index] = any(len(kept) > 20 and kept.mean() > _RIGID for kept in pairs)
        return found


def _travel(first: View, second: View) -> float:
    """Metres along the floor, for a point that is carried just before the camera.

    A change of tilt alone is left out, as it may be only a better estimate.
    """
    turn = second.pose[:3, :3] @ first.pose[:3, :3].T
    heading = np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])
    return float(np.hypot(*(second.pose[:2, 3] - first.pose[:2, 3])) + 0.7 * abs(heading))
