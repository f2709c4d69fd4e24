"""Draws cameras, and finds the place from which RViz shows all that they see."""

from collections.abc import Collection, Iterator

import numpy as np

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.planar_views import by_sensor, is_planar, planar_returns
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.ros.drawing.markers import MarkerFactory, MarkerType, PlainMarker

_COLOUR = 90, 200, 255
_PYRAMID = 0.6
"""Metres deep."""
_EDGES = [0, 1, 0, 2, 0, 3, 0, 4, 1, 2, 2, 3, 3, 4, 4, 1]

ORBIT_DISTANCE, ORBIT_PITCH = 11.0, 0.75
"""Those of the view in rviz/tracking.rviz, which looks along x."""
_TO_EYE = np.array([-np.cos(ORBIT_PITCH), 0, np.sin(ORBIT_PITCH)])
_UPWARD = np.array([np.sin(ORBIT_PITCH), 0, np.cos(ORBIT_PITCH)])
_HALF_HEIGHT, _HALF_WIDTH = 0.36, 0.46
"""The tangents of the angles that are to be filled, within RViz's 45 degrees."""
_NEAREST = 5.0


def camera_markers(views: Collection[View]) -> Iterator[PlainMarker]:
    """The name, and a pyramid with the field of view's angles, or a laser's returns."""
    for number, (name, own) in enumerate(by_sensor(views).items()):
        view, make = own[0], MarkerFactory(number, _COLOUR)
        yield make.text("camera_names", 0.18, view.pose[:3, 3] + (0, 0, 0.25), name)
        if is_planar(view):
            points = np.vstack([view.pose[:3, 3], planar_returns(own)[::2]])
            yield make.points("scans", MarkerType.CUBE_LIST, (0.05, 0.05, 0.05), points)
            continue
        height, width = view.depth.shape
        columns, rows = np.array([[0, 0, width, width, 0], [0, 0, 0, height, height]]) - 0.5
        corners = _placed(view, columns, rows, _PYRAMID * np.array([0, 1, 1, 1, 1]))
        yield make.points("cameras", MarkerType.LINE_LIST, (0.02, 0, 0), corners[_EDGES])


def surroundings(views: Collection[View]) -> np.ndarray:
    """(N, 3): the cameras, the floor beneath them, and a sample of what they see."""
    parts = [np.zeros((0, 3))]
    for view in views:
        rows, columns = np.nonzero(view.depth[::4, ::4])
        depths = view.depth[4 * rows, 4 * columns] * 1e-3
        near = depths <= np.quantile(depths, 0.9) if len(depths) else depths > 0
        seen, (x, y, z) = _placed(view, 4 * columns, 4 * rows, depths)[near], view.pose[:3, 3]
        parts += [seen, np.array([[x, y, z], [x, y, seen[:, 2].min(initial=z)]])]
    return np.concatenate(parts)


def focus_for(points: np.ndarray) -> np.ndarray:
    """(3,): where the layout's orbit must have its focus for these (N, 3) to fill the picture.

    Its distance is fixed, so the focus moves along the line of sight instead.
    """
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    offsets = points - middle
    across = np.maximum(abs(offsets @ _UPWARD) / _HALF_HEIGHT, abs(offsets[:, 1]) / _HALF_WIDTH)
    distance = max(float((across + offsets @ _TO_EYE).max()), _NEAREST)
    return middle + (distance - ORBIT_DISTANCE) * _TO_EYE


def _placed(view: View, columns: np.ndarray, rows: np.ndarray, depths: np.ndarray) -> np.ndarray:
    lens = view.intrinsics
    rays = (columns - lens.cx) / lens.fx, (rows - lens.cy) / lens.fy, np.ones(len(rows))
    return transform_points(view.pose, np.column_stack(rays) * depths[:, None])
