"""Shapes, lines and text as visualization_msgs/Marker has them, in a form that needs no ROS."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

ABOVE_FLOOR = np.array([0, 0, 0.04])
"""Keeps a marker from being hidden by the floor's points."""

FixedPoints = tuple[tuple[float, ...], ...]
"""Points that recur from frame to frame, so that their messages can be kept."""


class MarkerType(IntEnum):
    """The values of visualization_msgs/Marker's `type`."""

    ARROW = 0
    CYLINDER = 3
    LINE_STRIP = 4
    LINE_LIST = 5
    CUBE_LIST = 6
    SPHERE_LIST = 7
    TEXT_VIEW_FACING = 9
    TRIANGLE_LIST = 11


@dataclass
class PlainMarker:
    """One marker, without its header and lifetime."""

    namespace: str
    id: int
    type: MarkerType
    rgba: tuple[float, ...]
    """From 0 to 1."""
    scale: tuple[float, ...]
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    heading: float = 0.0
    """Radians about z."""
    points: np.ndarray | FixedPoints = ()
    """(N, 3)."""
    text: str = ""


@dataclass(frozen=True)
class MarkerFactory:
    """Makes markers of one id and colour. Each `name` is a namespace that RViz can hide."""

    id: int
    rgb: tuple[int, ...]
    opacity: float = 1.0

    def shape(
        self, name: str, kind: MarkerType, size: Iterable[float], at: Iterable[float] = (0, 0, 0)
    ) -> PlainMarker:
        rgba = *(level / 255 for level in self.rgb), float(self.opacity)
        scale, position = tuple(map(float, size)), tuple(map(float, at))
        return PlainMarker(name, self.id % 2**31, kind, rgba, scale, position)

    def points(
        self, name: str, kind: MarkerType, size: Iterable[float], points: Any
    ) -> PlainMarker:
        marker = self.shape(name, kind, size)
        marker.points = np.asarray(points, float)
        return marker

    def line(self, name: str, width: float, points: Any) -> PlainMarker:
        return self.points(name, MarkerType.LINE_STRIP, (width, 0, 0), points)

    def text(self, name: str, height: float, at: Any, text: str) -> PlainMarker:
        """RViz takes the width of a space from the size in x."""
        marker = self.shape(name, MarkerType.TEXT_VIEW_FACING, (0.3 * height, 0, height), at)
        marker.text = text
        return marker


def fixed_points(points: Any) -> FixedPoints:
    return tuple(map(tuple, np.asarray(points, float).tolist()))


def on_floor(places: np.ndarray, floor: float) -> np.ndarray:
    """(N, 3) from (N, 2)."""
    return np.column_stack([places, np.full(len(places), floor)]) + ABOVE_FLOOR
